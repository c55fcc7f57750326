// Lets `prepare` work under `npm install -g`, which installs no development dependencies.
//
// To build from a git URL, npm clones it and runs `npm install` there, and that inherits -g. Instead of fetching the
// build's tools, it replaces the directory that is being installed with a link to the clone, which is about to be
// deleted. Both are put right here. Whatever had been unpacked into that directory is lost, so package.json names a
// bundled dependency: npm unpacks such a package before its other dependencies.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, realpathSync, unlinkSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";

const { npm_config_global_prefix: prefix, npm_package_name: name, _PACOTE_NO_PREPARE_: gitUrl } = process.env;

if (gitUrl && prefix && name) {
  const installed = join(prefix, "lib/node_modules", name);
  if (existsSync(installed) && realpathSync(installed) === process.cwd()) {
    unlinkSync(installed);
    mkdirSync(installed);
  }
}

if (!existsSync("node_modules/esbuild")) {
  const here = ["--global=false", "--location=project", "--prefix=."];
  execFileSync("npm", ["ci", ...here, "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"], {
    stdio: "inherit",
  });
}
