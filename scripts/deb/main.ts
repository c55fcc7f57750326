// Packs what `npm run prepare` has built into build/packages/wpand_VERSION_ARCHITECTURE.deb.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import { Command, Option } from "commander";
import { errnoOf, messageOf } from "../../src/base/errors.js";
import { contentOf, type Layout, PACKAGED_HOME, serviceFiles } from "../../src/bin/install/files.js";
import { readVersion, toDebianVersion } from "../version.js";
import { addDocuments } from "./documents.js";
import { control, type Stamp, stampFor } from "./metadata.js";
import { type Architecture, ARCHITECTURES, libcVersion, moduleFiles } from "./modules.js";
import { filesIn, Tree } from "./tree.js";

const OUTPUT = "build/packages";
const VENDOR: Layout = {
  units: "/usr/lib/systemd/system",
  busPolicies: "/usr/share/dbus-1/system.d",
  sysusers: "/usr/lib/sysusers.d",
  man: "/usr/share/man",
};

function addPrograms(tree: Tree, modules: string[]): void {
  const built = filesIn("dist").map((file) => join("dist", file));
  for (const file of ["package.json", ...built, ...modules]) tree.copy(file, join(PACKAGED_HOME, file));
  const { bin } = JSON.parse(readFileSync("package.json", "utf8")) as { bin: Record<string, string> };
  for (const [name, file] of Object.entries(bin))
    tree.link(`/usr/bin/${name}`, relative("/usr/bin", join(PACKAGED_HOME, file)));
  // Init scripts and units that were written for wpantund name this path.
  tree.link("/usr/sbin/wpantund", "../bin/wpantund");
}

function addService(tree: Tree): void {
  for (const file of serviceFiles(VENDOR)) {
    const content = contentOf(file, ".", { node: "/usr/bin/node", home: PACKAGED_HOME });
    if (file.target.startsWith(VENDOR.man)) tree.compress(file.target, content);
    else tree.write(file.target, content);
  }
  tree.link(`${VENDOR.man}/man8/wpantund.8.gz`, "wpand.8.gz");
  // It stays empty: a file there would hide the /etc/wpantund.conf of someone who moves over.
  tree.directory("/etc/wpand");
}

function addControl(tree: Tree, stamp: Stamp, architecture: Architecture, libc: string): void {
  const files = filesIn(tree.root);
  const sumOf = (file: string): string =>
    createHash("md5")
      .update(readFileSync(join(tree.root, file)))
      .digest("hex");
  const kib = files.reduce((sum, file) => sum + Math.ceil(statSync(join(tree.root, file)).size / 1024), 0);
  tree.write("/DEBIAN/md5sums", files.map((file) => `${sumOf(file)}  ${file}\n`).join(""));
  tree.write("/DEBIAN/control", control(stamp, architecture, libc, kib));
  for (const script of ["postinst", "prerm", "postrm"]) tree.copy(`scripts/deb/${script}`, `/DEBIAN/${script}`);
}

function buildPackage(architecture: Architecture): string {
  const stamp = stampFor(toDebianVersion(readVersion(".")));
  const output = join(OUTPUT, `wpand_${stamp.version}_${architecture}.deb`);
  const modules = moduleFiles(architecture);
  const tree = new Tree(mkdtempSync(join(tmpdir(), "wpand-deb-")));
  try {
    chmodSync(tree.root, 0o755);
    addPrograms(tree, modules);
    addService(tree);
    addDocuments(tree, stamp, serviceFiles(VENDOR));
    tree.copy("scripts/deb/lintian-overrides", "/usr/share/lintian/overrides/wpand");
    addControl(tree, stamp, architecture, libcVersion(modules));
    mkdirSync(OUTPUT, { recursive: true });
    // Older dpkg cannot unpack zstd, which is Ubuntu's default.
    execFileSync("dpkg-deb", ["--root-owner-group", "-Zxz", "-z2", "--build", tree.root, output], {
      env: { ...process.env, SOURCE_DATE_EPOCH: String(stamp.time) },
    });
    return output;
  } finally {
    rmSync(tree.root, { recursive: true });
  }
}

const program = new Command("npm run package --")
  .description(`Builds Debian packages into ${OUTPUT}.`)
  .addOption(
    new Option("--arch <names...>", "the architectures")
      .choices(Object.keys(ARCHITECTURES))
      .default(Object.keys(ARCHITECTURES), "all"),
  )
  .parse();

process.umask(0o022);
try {
  for (const architecture of program.opts<{ arch: Architecture[] }>().arch) console.log(buildPackage(architecture));
} catch (error) {
  const lacksTool = errnoOf(error) === "ENOENT" && messageOf(error).includes("dpkg-deb");
  program.error(`error: ${lacksTool ? "dpkg-deb is missing; install the package dpkg" : messageOf(error)}`);
}
