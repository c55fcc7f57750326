import { cpSync, existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { quoted } from "../../src/base/text.js";
import { runTimePackages } from "../lock-file.js";
import type { Version } from "../version.js";
import { requireClean } from "./checkout.js";
import { GENERATED } from "./generated.js";
import { readManifest } from "./manifests.js";
import { stop } from "./shell.js";
import type { Workspace } from "./workspace.js";

/** Packs the full/ tag, and returns the tarball's path. */
export async function packTarball({ clone, directory }: Workspace, version: Version): Promise<string> {
  const tag = `full/${version.text}`;
  await clone.git("checkout", "--quiet", "--force", "--detach", `refs/tags/${tag}`);
  await clone.git("clean", "--force", "-dx", "--exclude=/node_modules");
  const destination = join(directory, "packed");
  mkdirSync(destination);
  await clone.output("npm", "pack", "--offline", `--pack-destination=${destination}`);
  // npm builds again as it packs.
  await requireClean(clone, `a second build differs from ${tag}; make the build repeatable`, "--ignored", GENERATED);
  return join(destination, readdirSync(destination)[0] ?? stop("npm pack made no tarball"));
}

/** Puts in place the run-time dependencies that CI installed, so that npm needs no registry. */
function copyDependencies(from: string, to: string): void {
  for (const { path } of runTimePackages(from)) {
    if (!existsSync(join(from, path))) continue;
    cpSync(join(from, path), join(to, path), { recursive: true, verbatimSymlinks: true });
  }
}

/** Installs the tarball in an empty project, and uses it there. */
export async function tryTarball({ clone, directory }: Workspace, tarball: string, version: Version): Promise<void> {
  const project = clone.at(join(directory, "installed"));
  mkdirSync(project.directory);
  writeFileSync(join(project.directory, "package.json"), "{}\n");
  copyDependencies(clone.directory, project.directory);
  await project.output("npm", "install", "--offline", "--no-audit", "--no-fund", tarball);

  const { name, bin = {} } = readManifest(clone.directory, "package.json");
  const programs = join(project.directory, "node_modules/.bin");
  for (const program of Object.keys(bin)) {
    if (!existsSync(join(programs, program))) stop(`the tarball lacks ${program}; check "files" in package.json`);
    const shown = await project.output(join(programs, program), "--version");
    if (!shown.endsWith(` ${version.text}`))
      stop(`the installed ${program} says ${quoted(shown)}, not ${version.text}`);
  }
  await project.output(process.execPath, "--input-type=module", `--eval=import ${JSON.stringify(name)}`);
  await clone.output("scripts/isolate", "scripts/release/form-network", programs);
}
