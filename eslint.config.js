import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

// Data flows down this list, and a folder imports only from those before it.
const ROOMS = "base rational polynomial language model symbolic formats engine regions check report api cli".split(" ");

const direction = ROOMS.map((room, i) => ({
  files: [`src/${room}/**`],
  rules: {
    "no-restricted-imports": [
      "error",
      {
        patterns: [
          ...ROOMS.slice(i + 1).map((later) => ({
            group: [`**/${later}/**`],
            message: `${room} comes before ${later}.`,
          })),
          ...(room === "cli" ? [] : [{ group: ["node:*", "../index.js"], message: "Only src/cli may use this." }]),
        ],
      },
    ],
    ...(room === "cli" ? {} : { "no-restricted-globals": ["error", "process", "Buffer"] }),
  },
}));

export default typescript.config(
  { ignores: ["dist"] },
  js.configs.recommended,
  ...typescript.configs.strict,
  { languageOptions: { globals: { ...globals.node, ...globals.browser } }, rules: { "no-control-regex": "off" } },
  { files: ["src/**"], rules: { "@typescript-eslint/explicit-module-boundary-types": "error" } },
  ...direction,
);
