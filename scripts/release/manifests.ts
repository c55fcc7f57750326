// The files that repeat .default-version in npm's form.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { naming } from "../../src/base/errors.js";
import { readVersion, toSemver, type Version, VERSION_FILE } from "../version.js";

const MANIFESTS = ["package.json", "package-lock.json"] as const;

interface Package {
  version?: string;
}

interface Manifest extends Package {
  name: string;
  bin?: Record<string, string>;
  /** In the lock file: each package by its path, where the project's own is "". */
  packages?: Record<string, Package>;
}

export function readManifest(root: string, file: (typeof MANIFESTS)[number]): Manifest {
  return naming(file, () => JSON.parse(readFileSync(join(root, file), "utf8")) as Manifest);
}

function versionHolders(manifest: Manifest): Package[] {
  const own = manifest.packages?.[""];
  return own ? [manifest, own] : [manifest];
}

/** One line for each place that differs from .default-version. */
export function versionDisagreements(root: string): string[] {
  const declared = readVersion(root);
  const wanted = toSemver(declared);
  return MANIFESTS.flatMap((file) =>
    versionHolders(readManifest(root, file))
      .filter(({ version }) => version !== wanted)
      .map(({ version = "none" }) => `${file} has ${version}; ${declared.text} in ${VERSION_FILE} calls for ${wanted}`),
  );
}

export function writeVersion(root: string, version: Version): void {
  writeFileSync(join(root, VERSION_FILE), `${version.text}\n`);
  for (const file of MANIFESTS) {
    const manifest = readManifest(root, file);
    for (const holder of versionHolders(manifest)) holder.version = toSemver(version);
    writeFileSync(join(root, file), `${JSON.stringify(manifest, null, 2)}\n`);
  }
}
