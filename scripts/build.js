// Bundles each program into one CommonJS file: Node.js starts it much sooner than a tree of ES modules.
import { build } from "esbuild";

/** Node.js 20 cannot load TypeScript by itself. */
async function importTypeScript(path) {
  const bundled = await build({ entryPoints: [path], bundle: true, platform: "node", format: "esm", write: false });
  return import(`data:text/javascript,${encodeURIComponent(bundled.outputFiles[0].text)}`);
}

const { buildVersion } = await importTypeScript("scripts/build-version.ts");

const common = {
  bundle: true,
  platform: "node",
  target: "node20",
  format: "cjs",
  outExtension: { ".js": ".cjs" },
  external: ["koffi", "@serialport/*"],
  supported: { "dynamic-import": false },
  define: { BUILD_VERSION: JSON.stringify(buildVersion(".")) },
  logLevel: "warning",
};

await build({ ...common, entryPoints: ["src/bin/wpand.ts", "src/bin/wpanctl.ts"], outdir: "dist/bin" });
await build({ ...common, entryPoints: ["scripts/demo.ts"], outdir: "build" });
await build({ ...common, entryPoints: { release: "scripts/release/main.ts" }, outdir: "build" });
