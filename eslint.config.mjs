import js from "@eslint/js";
import globals from "globals";

// The scripts of the first release are not linted. Any other is, wherever it lies.
const RELEASED = [
  "actions", "browser-storage", "controls", "files", "fit", "followers", "graphs", "handout", "lanes", "marks", "messages",
  "papers", "pins", "session", "sharing", "slots", "stability", "steps", "teaching", "theme", "workbench",
];

export default [
  { ignores: [".venv", "dist", ...RELEASED.map((name) => `assets/${name}.js`)] },
  js.configs.recommended,
  {
    files: ["assets/**/*.js"],
    languageOptions: {
      sourceType: "script",
      globals: { ...globals.browser, fracdash: "readonly", dash_clientside: "readonly", Plotly: "readonly" },
    },
  },
  { files: ["assets/guard.js"], languageOptions: { ecmaVersion: 5 } },
  { files: ["**/*.mjs"], languageOptions: { globals: globals.node } },
];
