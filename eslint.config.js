import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

// Data flows down this list, and a folder imports only from those before it.
const CORE =
  "base rational polynomial circuit language statistics model symbolic formats engine regions check report".split(" ");
const CLIENTS = ["playground", "study", "cli"];
const ROOMS = [...CORE, "api", "playground", "node", "study", "cli"];
// The clients go through the front door. Of the core they may use only errors and fractions.
const BEHIND_THE_DOOR = CORE.slice(CORE.indexOf("rational") + 1);

// Results never depend on the clock, which only `base` reads, for limits and progress.
const CLOCKLESS = CORE.slice(1);
const CLOCK = ["performance", "Date", "setTimeout", "setInterval"].map((name) => ({
  name,
  message: "Results must not depend on the clock: count work with Control.spend.",
}));

const refuse = (rooms, message) => ({ regex: `^(\\.\\./)+(${rooms.join("|")})/`, message });

const order = ROOMS.map((room, i) => {
  const isFreeOfNode = i < ROOMS.indexOf("node");
  const patterns = [
    ...(room === ROOMS.at(-1) ? [] : [refuse(ROOMS.slice(i + 1), `That folder comes after ${room}.`)]),
    ...(CLIENTS.includes(room) ? [refuse(BEHIND_THE_DOOR, `${room} is a client: go through api or node.`)] : []),
    ...(isFreeOfNode ? [{ regex: "^node:|^(\\.\\./)+index\\.js$", message: `${room} must run in a browser.` }] : []),
  ];
  return {
    files: [`src/${room}/**`],
    rules: {
      "no-restricted-imports": ["error", { patterns }],
      // The rule above does not see `import()`.
      "no-restricted-syntax": [
        "error",
        ...(CLOCKLESS.includes(room)
          ? [
              {
                selector: "MemberExpression[property.name=/^(millisecondsLeft|performance|Date)$/]",
                message: CLOCK[0].message,
              },
            ]
          : []),
        ...patterns.map(({ regex, message }) => ({
          selector: `ImportExpression[source.value=/${regex.replaceAll("/", "\\x2f")}/]`,
          message,
        })),
      ],
      ...(isFreeOfNode && {
        "no-restricted-globals": ["error", "process", "Buffer", ...(CLOCKLESS.includes(room) ? CLOCK : [])],
      }),
    },
  };
});

export default typescript.config(
  { ignores: ["dist", "test/released/fixtures"] },
  js.configs.recommended,
  ...typescript.configs.strict,
  { languageOptions: { globals: { ...globals.node, ...globals.browser } }, rules: { "no-control-regex": "off" } },
  {
    files: ["src/**"],
    rules: {
      "@typescript-eslint/explicit-module-boundary-types": "error",
      "no-restricted-properties": [
        "error",
        { property: "getBuiltinModule", message: "Not every Node that we support has it: use node/builtin.ts." },
      ],
    },
  },
  ...order,
);
