import js from "@eslint/js";
import tseslint from "typescript-eslint";

/** What each folder of src/ may import, besides base/. */
const layers = {
  base: [],
  hdlc: [],
  thread: [],
  linux: ["thread"],
  link: ["linux"],
  spinel: ["hdlc", "thread"],
  ncp: ["spinel", "thread"],
  tunnel: ["ncp", "spinel", "linux", "thread"],
  features: ["tunnel", "ncp", "spinel", "linux", "contract", "wire", "thread"],
  wire: [],
  contract: ["wire", "thread"],
  properties: ["features", "tunnel", "ncp", "spinel", "contract", "thread"],
  dbus: ["properties", "features", "tunnel", "ncp", "spinel", "contract", "wire", "linux", "thread"],
  client: ["contract", "wire", "thread"],
  // cli/ loads it with import(), which this rule lets pass.
  doctor: ["client", "contract", "wire", "ncp", "spinel", "link", "linux"],
  cli: ["client", "thread"],
  sim: ["hdlc", "spinel", "thread"],
};
const nativeModules = { koffi: "linux", serialport: "link" };

function importRule(folder, allowed) {
  const forbidden = [...Object.keys(layers), "bin"].filter((other) => ![folder, "base", ...allowed].includes(other));
  const patterns = [
    { regex: `^(\\.\\./)+(${forbidden.join("|")})/`, message: `Imports point one way: see docs/architecture.md.` },
    ...Object.entries(nativeModules)
      .filter(([, owner]) => owner !== folder)
      .map(([name, owner]) => ({ group: [name], message: `Only ${owner}/ loads this native module.` })),
  ];
  return { files: [`src/${folder}/**`], rules: { "no-restricted-imports": ["error", { patterns }] } };
}

export default tseslint.config(
  { ignores: ["dist", "build"] },
  js.configs.recommended,
  tseslint.configs.strictTypeChecked,
  {
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true, allowBoolean: true }],
      "@typescript-eslint/no-confusing-void-expression": [
        "error",
        { ignoreArrowShorthand: true, ignoreVoidReturningFunctions: true, ignoreVoidOperator: true },
      ],
      "@typescript-eslint/no-meaningless-void-operator": "off",
    },
  },
  {
    files: ["src/**", "scripts/**/*.ts"],
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  Object.entries(layers).map(([folder, allowed]) => importRule(folder, allowed)),
  { files: ["test/**"], rules: { "@typescript-eslint/no-non-null-assertion": "off" } },
  { files: ["**/*.js"], extends: [tseslint.configs.disableTypeChecked] },
);
