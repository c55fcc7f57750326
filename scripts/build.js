// Bundles each program as CommonJS, which Node.js starts much sooner than a tree of ES modules.
import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import process from "node:process";
import { gzipSync } from "node:zlib";
import { build, transform } from "esbuild";
import { leanImports } from "./lean-imports.js";
import { memoizeDbus } from "./memoize-dbus.js";

const OUT = "dist/bin";
const PROGRAMS = ["wpand", "wpanctl"];

/** Node.js 20 cannot load TypeScript by itself. */
async function importTypeScript(path) {
  const bundled = await build({ entryPoints: [path], bundle: true, platform: "node", format: "esm", write: false });
  return import(`data:text/javascript,${encodeURIComponent(bundled.outputFiles[0].text)}`);
}

const { buildVersion } = await importTypeScript("scripts/build-version.ts");

/** The web page's files become part of the daemon, which can then serve them from any root directory. */
async function bundlePage() {
  const { outputFiles, metafile } = await build({
    entryPoints: ["main.tsx", "style.css", "index.html", "icon.svg"].map((name) => `src/adapters/web/page/${name}`),
    loader: { ".html": "copy", ".svg": "copy" },
    outdir: OUT,
    bundle: true,
    minify: true,
    target: "es2022",
    metafile: true,
    write: false,
  });
  const packages = new Set(Object.keys(metafile.inputs).flatMap((path) => /.*node_modules\/[^/]+/.exec(path) ?? []));
  const terms = [...packages].map(
    (path) => `== ${basename(path)} ==\n\n${readFileSync(join(path, "LICENSE"), "utf8")}`,
  );
  const files = [...outputFiles.map(({ path, text }) => [basename(path), text]), ["licences.txt", terms.join("\n")]];
  return Object.fromEntries(files);
}

const page = await bundlePage();
const zippedPage = Object.entries(page).map(([name, text]) => [name, gzipSync(text, { level: 9 }).toString("base64")]);

const common = {
  bundle: true,
  platform: "node",
  target: "node20",
  outExtension: { ".js": ".cjs" },
  // The last three are parts of Fastify that our server never loads, and most of its size.
  external: [
    "koffi",
    "serialport",
    "light-my-request",
    "@fastify/ajv-compiler",
    "@fastify/fast-json-stringify-compiler",
  ],
  define: { BUILD_VERSION: JSON.stringify(buildVersion(".")), WEB_PAGE: JSON.stringify(JSON.stringify(zippedPage)) },
  logLevel: "warning",
};
const asCommonJs = { format: "cjs", supported: { "dynamic-import": false } };

/** What a program loads by `import()` becomes a file of its own. esbuild splits only ES modules, hence two steps. */
async function bundleProgram(name) {
  const { outputFiles } = await build({
    ...common,
    external: common.external.filter((each) => each !== "serialport"),
    plugins: [leanImports, memoizeDbus],
    entryPoints: [`src/bin/${name}.ts`],
    outdir: OUT,
    format: "esm",
    splitting: true,
    chunkNames: `${name}-[name]-[hash]`,
    write: false,
  });
  // V8 keeps a script's text in memory. Names are left as they are, for stack traces.
  const options = {
    ...asCommonJs,
    platform: "node",
    target: "node20",
    minifyWhitespace: true,
    lineLimit: 200,
    legalComments: "none",
  };
  const useCodeCache = (code) => code.replace(/^#!.*\n/, '$&require=require("./code-cache.cjs").load;');
  // esbuild wraps each export's getter in a second one, which V8 cannot inline. Only our own files load these.
  const exportDirectly = (code) => code.replace("module.exports=__toCommonJS(", "module.exports=(");
  const convert = async (text) => useCodeCache(exportDirectly((await transform(text, options)).code));
  return Promise.all(outputFiles.map(async ({ path, text }) => [basename(path), await convert(text)]));
}

const files = new Map((await Promise.all(PROGRAMS.map(bundleProgram))).flat());
const loader = await build({ ...common, ...asCommonJs, entryPoints: ["src/bin/code-cache.ts"], write: false });
files.set("code-cache.cjs", loader.outputFiles[0].text);
mkdirSync(OUT, { recursive: true });
for (const [name, code] of files) writeFileSync(join(OUT, name), code, { mode: code.startsWith("#!") ? 0o755 : 0o644 });
for (const name of readdirSync(OUT)) if (!files.has(name)) rmSync(join(OUT, name));
rmSync(".code-cache", { recursive: true, force: true });
const env = { ...process.env, WPAND_WRITE_CODE_CACHE: "1" };
for (const name of PROGRAMS) spawnSync(process.execPath, [`${name}.cjs`, "--version"], { cwd: OUT, env });
writeFileSync("dist/web-licences.txt", page["licences.txt"]);
// A program that uses the Debian package's library imports it by this path.
mkdirSync("dist/lib/client", { recursive: true });
for (const name of ["index.js", "index.d.ts"])
  writeFileSync(`dist/lib/client/${name}`, 'export * from "../api/index.js";\n');
await build({
  ...common,
  ...asCommonJs,
  entryPoints: { demo: "scripts/demo.ts", release: "scripts/release/main.ts" },
  outdir: "build",
});
