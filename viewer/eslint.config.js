import typescript from "typescript-eslint";

export default typescript.config(
  { files: ["tests/*.js", "engine/*.js", "eslint.config.js"], extends: [typescript.configs.recommended] },
  {
    files: ["src/**/*.ts", "build.js"],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }] },
  },
  { files: ["src/**/*.ts"], rules: { "@typescript-eslint/explicit-module-boundary-types": "error" } },
  { rules: { curly: "error", eqeqeq: "error", "max-len": ["error", 120] } },
);
