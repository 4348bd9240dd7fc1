/** Colours for the PRISM language. They serve for JANI and the explicit formats too. */

import { HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { tags } from "@lezer/highlight";

const words = (list: string): RegExp => new RegExp(`^(?:${list.replaceAll(" ", "|")})$`);

const KEYWORD = words(
  "dtmc ctmc mdp probabilistic stochastic nondeterministic const param int double float bool rate prob global formula label module " +
    "endmodule rewards endrewards init endinit system endsystem filter func min max floor ceil round pow sqrt mod log",
);
const OPERATOR = words("[PRST](?:min|max){0,2} [AEFGXUWCI]");

const language = StreamLanguage.define<{ isInComment: boolean }>({
  startState: () => ({ isInComment: false }),
  languageData: { commentTokens: { line: "//" } },
  token(stream, state) {
    if (state.isInComment || stream.match("/*")) {
      state.isInComment = !stream.match(/^.*?\*\//);
      if (state.isInComment) stream.skipToEnd();
      return "comment";
    }
    if (stream.match(/^\/\/.*/)) return "comment";
    if (stream.match(/^"[^"]*"/)) return "string";
    if (stream.match(/^(?:\d+(?:\.\d+)?|\.\d+)(?:e[+-]?\d+)?|^(?:true|false)\b/i)) return "number";
    if (stream.match(/^\[\s*[a-z_]\w*\s*\]/i)) return "labelName";
    if (!stream.match(/^\w+|^\.\./)) stream.next();
    return KEYWORD.test(stream.current()) || OPERATOR.test(stream.current()) ? "keyword" : null;
  },
});

const COLOURED = ["comment", "string", "number", "labelName", "keyword"] as const;

export const highlighting = [
  language,
  syntaxHighlighting(HighlightStyle.define(COLOURED.map((name) => ({ tag: tags[name], class: `token-${name}` })))),
];
