// An esbuild plugin that keeps out of a program's start what it seldom or never runs. Loading a module of Node.js's own,
// such as node:crypto, takes up to 10 ms.
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);

/** These importers use only functions of these modules, so each module is loaded at its first call. */
const LOADED_LATE = /^(node:)?(crypto|child_process|dgram|fs\/promises)$/;
const LATE_IMPORTERS = /node_modules\/(dbus-next|commander|@serialport)\/|^(?!.*node_modules)/;
/** dbus-next's proxies and introspection, and pino's transports and files. We use none of them. */
const NEVER_RUN = {
  "fast-xml-parser": "export class XMLParser {}",
  "fast-xml-builder": "export default class {}",
  "thread-stream": "module.exports = class {};",
  "sonic-boom": "module.exports = class {};",
};

/** All that dbus-next needs of node:assert. */
const ASSERT = 'export default (holds) => { if (!holds) throw new Error("an assertion failed"); };';
/** koffi's own loader brings in its build tools, so the usual binaries are tried first. */
const KOFFI = `let koffi;
try {
  koffi = require(\`koffi/build/koffi/linux_\${process.arch === "arm" ? "armhf" : process.arch}/koffi.node\`);
} catch {
  koffi = require("koffi");
}
export default koffi;`;

function callingThrough(name) {
  const call = (member) => `(...args) => require("${name}")${member}(...args)`;
  const functions = Object.entries(require(name)).filter(
    ([key, value]) => /^[a-z]/.test(key) && value instanceof Function,
  );
  const exported = functions.map(([key, value]) => {
    // execFile tells util.promisify how to wrap it.
    const custom = 'Symbol.for("nodejs.util.promisify.custom")';
    const hasCustom = Symbol.for("nodejs.util.promisify.custom") in value;
    const plain = call(`.${key}`);
    return `export const ${key} = ${hasCustom ? `Object.assign(${plain}, { [${custom}]: ${call(`.${key}[${custom}]`)} })` : plain};`;
  });
  return exported.join("\n");
}

export const leanImports = {
  name: "lean-imports",
  setup(build) {
    build.onResolve({ filter: LOADED_LATE }, ({ path, importer, namespace, kind }) =>
      namespace === "file" && kind !== "dynamic-import" && LATE_IMPORTERS.test(importer)
        ? { path, namespace: "lean" }
        : undefined,
    );
    build.onResolve({ filter: /^node:assert$/ }, ({ importer }) =>
      importer.includes("/dbus-next/") ? { path: "assert", namespace: "lean" } : undefined,
    );
    build.onResolve({ filter: new RegExp(`^(${Object.keys(NEVER_RUN).join("|")})$`) }, ({ path }) => ({
      path,
      namespace: "lean",
    }));
    // Our server speaks plain HTTP/1.1, and these two take 2 MiB.
    build.onResolve({ filter: /^node:http[s2]$/ }, ({ path, importer }) =>
      importer.includes("/fastify/") ? { path, namespace: "lean" } : undefined,
    );
    build.onLoad({ filter: /./, namespace: "lean" }, ({ path }) => ({
      contents: path === "assert" ? ASSERT : (NEVER_RUN[path] ?? callingThrough(path)),
    }));
    build.onResolve({ filter: /^koffi$/ }, ({ path, namespace }) =>
      namespace === "koffi" ? { path, external: true } : { path, namespace: "koffi" },
    );
    build.onLoad({ filter: /./, namespace: "koffi" }, () => ({ contents: KOFFI }));
    // Its index would load every parser and the mock too.
    build.onResolve({ filter: /^serialport$/ }, ({ path }) => ({ path, namespace: "serialport" }));
    build.onLoad({ filter: /./, namespace: "serialport" }, () => ({
      contents: 'export { SerialPort } from "serialport/dist/serialport.js";',
      resolveDir: ".",
    }));
    // This one file of serialport finds its native binary from its own place, so it stays there.
    build.onResolve({ filter: /^\.\/serialport-bindings$/ }, () => ({
      path: "@serialport/bindings-cpp/dist/serialport-bindings.js",
      external: true,
    }));
  },
};
