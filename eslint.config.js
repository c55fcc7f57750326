import { existsSync, readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import js from "@eslint/js";
import tseslint from "typescript-eslint";

const BOTTOM = ["base", "thread", "linux"];
const RADIO = ["radio/link", "radio/hdlc", "radio/spinel", "radio/sim"];
const FEATURES = ["daemon/ncp", "daemon/tunnel", "daemon/features", "daemon/core"];

/**
 * What each part of src/ may import, besides itself: the arrows of docs/architecture.md. Of several parts that hold a
 * file, the last one counts.
 */
const layers = {
  base: [],
  thread: ["base"],
  linux: ["base", "thread"],
  "radio/hdlc": ["base"],
  "radio/link": BOTTOM,
  "radio/spinel": ["base", "thread", "radio/hdlc"],
  "radio/sim": ["base", "thread", "radio/hdlc", "radio/spinel"],
  dbus: ["base", "linux"],
  api: ["base", "thread", "dbus"],
  daemon: [...BOTTOM, "radio/spinel", "dbus", "api"],
  "daemon/ncp": ["base", "thread", "radio/spinel"],
  "daemon/tunnel": [...BOTTOM, "radio/spinel", "daemon/ncp"],
  "daemon/features": [...BOTTOM, "radio/spinel", "dbus", "api", ...FEATURES],
  "daemon/border-router": [...BOTTOM, "radio/spinel", "dbus", "api", ...FEATURES],
  adapters: [...BOTTOM, "dbus", "api", "daemon", "!daemon/ncp"],
  doctor: [...BOTTOM, ...RADIO, "dbus", "api"],
  cli: ["base", "thread", "api", "doctor"],
};
const nativeModules = { koffi: "linux", serialport: "radio/link" };

const isIn = (path, part) => path === part || path.startsWith(`${part}/`);
const sourcePath = (path) => relative(resolve("src"), path).replace(/\.[jt]s$/, "");

/** The files of src/ that a file imports, type-only and dynamic imports too. */
function importsOf(file) {
  const found = readFileSync(file, "utf8").matchAll(/(?:from |import\()"(\.[^"]*)\.js"/g);
  return [...found].map(([, path]) => resolve(dirname(file), `${path}.ts`)).filter((path) => existsSync(path));
}

const imports = new Map();

function leadsTo(from, goal, seen = new Set()) {
  if (from === goal) return true;
  if (seen.has(from) || !existsSync(from)) return false;
  seen.add(from);
  if (!imports.has(from)) imports.set(from, importsOf(from));
  return imports.get(from).some((next) => leadsTo(next, goal, seen));
}

function faultOf(file, specifier) {
  const own = sourcePath(file);
  const owner = nativeModules[specifier];
  if (owner) return isIn(own, owner) ? undefined : `Only ${owner}/ loads this native module.`;
  if (!specifier.startsWith(".")) return undefined;
  const target = resolve(dirname(file), specifier.replace(/\.js$/, ".ts"));
  if (leadsTo(target, file)) return "This import closes a circle.";
  const part = Object.keys(layers).findLast((each) => isIn(own, each));
  if (part === undefined) return undefined;
  const names = (sign) => [part, ...layers[part]].some((each) => isIn(sign + sourcePath(target), each));
  return names("") && !names("!") ? undefined : `${part}/ may not import this: see docs/architecture.md.`;
}

const importsPointOneWay = {
  create: (context) => ({
    "ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration[source]"(node) {
      const message = faultOf(context.filename, node.source.value);
      if (message) context.report({ node, message });
    },
  }),
};

export default tseslint.config(
  { ignores: ["dist", "build", ".code-cache"] },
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
  {
    files: ["src/**"],
    plugins: { layout: { rules: { importsPointOneWay } } },
    rules: { "layout/importsPointOneWay": "error" },
  },
  { files: ["test/**"], rules: { "@typescript-eslint/no-non-null-assertion": "off" } },
  { files: ["**/*.js"], extends: [tseslint.configs.disableTypeChecked] },
);
