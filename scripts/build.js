// Bundles each program into one CommonJS file: Node.js starts it much sooner than a tree of ES modules.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { build } from "esbuild";

function version() {
  const declared = readFileSync(".default-version", "utf8").trim();
  if (!existsSync(".git")) return declared;
  try {
    const commit = execFileSync("git", ["rev-parse", "--short", "HEAD"], { encoding: "utf8", stdio: "pipe" });
    return `${declared} (${commit.trim()})`;
  } catch {
    return declared;
  }
}

const common = {
  bundle: true,
  platform: "node",
  target: "node20",
  format: "cjs",
  outExtension: { ".js": ".cjs" },
  external: ["koffi", "@serialport/*"],
  supported: { "dynamic-import": false },
  define: { BUILD_VERSION: JSON.stringify(version()) },
  logLevel: "warning",
};

await build({ ...common, entryPoints: ["src/bin/wpand.ts", "src/bin/wpanctl.ts"], outdir: "dist/bin" });
await build({ ...common, entryPoints: ["scripts/demo.ts"], outdir: "build" });
