// Runs a TypeScript script, which Node.js 20 cannot do by itself: node scripts/run.js SCRIPT [ARGUMENT...]
import { createRequire } from "node:module";
import { resolve } from "node:path";
import process from "node:process";
import { build } from "esbuild";

const [script] = process.argv.splice(2, 1);
const outfile = resolve("build", `${script}.cjs`);
await build({
  entryPoints: [script],
  outfile,
  bundle: true,
  platform: "node",
  external: ["koffi", "serialport", "playwright-core"],
});
createRequire(import.meta.url)(outfile);
