// Run from the top of the project, so that it covers dashboards/ too.
import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["build/"] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "prefer-const": "error", "no-var": "error" } },
  { files: ["**/*.mjs"], languageOptions: { globals: globals.node } },
  {
    files: ["dashboards/{status,report}/*.js", "tests/browser/*.mjs"],
    languageOptions: { globals: globals.browser },
  },
];
