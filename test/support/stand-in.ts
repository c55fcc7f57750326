// A tiny project with wpand's layout, for the release script to work on. $FAULT picks a step that goes wrong.
import { buildSync } from "esbuild";

const BUILD = `
import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import { buildVersion } from "./scripts/build-version.js";
const { FAULT, npm_command } = process.env;
if (FAULT === "build") throw new Error("the compiler objects");
const shown = "tiny " + (FAULT === "version" ? "unbuilt" : buildVersion("."));
const needs = FAULT === "dependency" ? "only-for-tests" : "needed";
mkdirSync("dist", { recursive: true });
if (FAULT !== "program") {
  const source = "#!/usr/bin/env node\\nrequire('" + needs + "'); console.log('" + shown + "');";
  writeFileSync("dist/tiny.cjs", source, { mode: 0o755 });
}
writeFileSync("dist/index.js", FAULT === "library" ? "throw new Error('no library')" : "");
if (FAULT === "unrepeatable") appendFileSync("dist/index.js", "// " + npm_command);
`;

const CI = `#!/bin/sh
for name in needed only-for-tests; do
  mkdir -p node_modules/$name
  echo '{ "name": "'$name'", "version": "1.0.0" }' >node_modules/$name/package.json
  touch node_modules/$name/index.js
done
mkdir -p dist && touch dist/left-by-ci.js
echo "CI saw $(cat .default-version)"
case $FAULT in
  ci) exit 1 ;;
  ci-edits) echo more >>CHANGELOG.md ;;
  ci-hangs) exec sleep 600 ;;
esac
`;

const FORM_NETWORK = `#!/bin/sh
[ "$FAULT" != network ] || { echo "no network formed"; exit 1; }
"$1/tiny"
`;

/** Signs as gpg does, except for what $FAULT names. */
const GPG = `#!/bin/sh
case "$FAULT: $*" in
  sign-tag:*-bsau* | sign-tarball:*.tgz) echo "the token was pulled out" >&2; exit 2 ;;
esac
exec gpg "$@"
`;

function json(value: object) {
  return `${JSON.stringify(value, null, 2)}\n`;
}

const own = { name: "tiny", version: "1.2.0-alpha.1", dependencies: { needed: "1.0.0" } };
const [build] = buildSync({
  stdin: { contents: BUILD, resolveDir: "." },
  bundle: true,
  platform: "node",
  write: false,
}).outputFiles;

export const STAND_IN = {
  ".ci/run": CI,
  ".default-version": "1.02.00a1\n",
  ".gitignore": "node_modules/\ndist/\nbuild/\n",
  "CHANGELOG.md": "# Changelog\n\n## Unreleased\n\n### Added\n\n- The first thing.\n",
  "build.cjs": build!.text,
  "package.json": json({
    ...own,
    bin: { tiny: "dist/tiny.cjs" },
    exports: "./dist/index.js",
    files: ["dist"],
    scripts: { prepare: "node build.cjs" },
  }),
  "package-lock.json": json({
    name: own.name,
    version: own.version,
    lockfileVersion: 3,
    packages: {
      "": own,
      "node_modules/needed": { version: "1.0.0" },
      "node_modules/only-for-tests": { version: "1.0.0", dev: true },
    },
  }),
  "scripts/gpg": GPG,
  "scripts/isolate": '#!/bin/sh\nexec "$@"\n',
  "scripts/release/form-network": FORM_NETWORK,
};
