// An esbuild plugin that has dbus-next remember the results of some pure functions. On its own it parses each signature
// and checks each name anew for every message, several times over, which is a tenth of the daemon's time for a call.
import { readFile } from "node:fs/promises";

const PURE_FUNCTIONS = [
  "parseSignature",
  "MakeSimpleMarshaller",
  "isBusNameValid",
  "isInterfaceNameValid",
  "isObjectPathValid",
];

/** Any user of the bus chooses the keys, so their number and length are bounded. This runs in the bundle. */
function memoize(compute) {
  const results = new Map();
  return (key) => {
    let result = results.get(key);
    if (result !== undefined) return result;
    result = compute(key);
    if (results.size >= 128) results.clear();
    if (key?.length <= 64) results.set(key, result);
    return result;
  };
}

function memoizeIn(source, name) {
  const declaration = new RegExp(`^const ${name} = (\\(\\w+\\) => \\{$.*?^\\});$`, "ms");
  if (!declaration.test(source))
    throw new Error(`dbus-next no longer declares ${name} as scripts/memoize-dbus.js expects`);
  return source.replace(declaration, `const ${name} = memoize($1);`);
}

export const memoizeDbus = {
  name: "memoize-dbus",
  setup(build) {
    build.onLoad({ filter: /\/dbus-next\/dist\/index\.mjs$/ }, async ({ path }) => ({
      contents: `${PURE_FUNCTIONS.reduce(memoizeIn, await readFile(path, "utf8"))}\n${memoize}`,
    }));
  },
};
