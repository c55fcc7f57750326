import { expect, onTestFinished, test } from "vitest";
import { WPANCTL, WPAND } from "../../../scripts/lab/host.js";
import { Namespace } from "../../../scripts/lab/namespace.js";
import { outputOf, Program } from "../../../scripts/lab/process.js";
import { scratchDirectory } from "../../support/directory.js";
import { Repository } from "../../support/git.js";
import { Project, throwawayKey } from "../../support/release.js";

const keyring = throwawayKey();
const CUT = ["cut", "--push"];

test("stops at a mistake on the command line", async () => {
  const project = new Project(keyring);
  await project.stops(["cut", "1.2.3"], /"1.2.3" is no version; write M.mm.pp/);
  await project.stops([...CUT, "--remote", "upstream"], /no remote "upstream".*\(origin\)/);
  await project.stops([...CUT, "--key", "nobody@example.invalid"], /cannot sign as "nobody@example.invalid"/);
  await project.stops(["push", "1.02.00"], /nothing is prepared/);
  await project.stops(["push", "../.."], /is not the name of a release/);
  await project.stops(["open", "1.02.01"], /a series after 1.02/);
  await project.stops(["open", "1.03.00-trial"], /name a primary release or a pre-release/);
});

test("stops at a checkout that is not what the remote has", async () => {
  const project = new Project(keyring);
  const { checkout } = project;
  checkout.write({ forgotten: "" });
  await project.stops(CUT, /not clean[^]*forgotten/);
  checkout.commit({ forgotten: "" });
  await project.stops(CUT, /main differs from origin\/main/);
  checkout.write({ forgotten: "edited" });
  await project.stops(CUT, /not clean[^]*forgotten/);
  checkout.git("checkout", "--force", "--detach");
  await project.stops(CUT, /HEAD is detached/);
  checkout.git("checkout", "-b", "feature/x");
  await project.stops(CUT, /origin has no branch feature\/x/);
  checkout.git("remote", "set-url", "origin", `${project.root}/gone.git`);
  await project.stops(CUT, /git clone failed/);
});

test("stops at a version that the branch cannot release", async () => {
  const project = new Project(keyring);
  const { remote } = project;
  await project.stops(["cut", "1.02.00-trial"], /this branch has none yet/);
  await project.stops(["cut", "1.01.05"], /main has moved on to 1.02.00a1; make the branch release\/1.01\/master/);
  remote.git("tag", "1.02.00b2", "main");
  await project.stops(["cut", "1.02.00b2"], /the tag 1.02.00b2 exists already/);
  await project.stops(["cut", "1.02.00a9"], /older than 1.02.00b2/);
  await project.stops(["cut", "1.02.00-trial"], /call it 1.02.00b2-trial/);
  remote.git("branch", "release/1.02/master", "main");
  await project.stops(["cut", "1.02.00"], /is released from release\/1.02\/master, not from main/);
  project.switchTo("release/1.02/master");
  await project.stops(["cut", "1.03.00"], /is released from main, not from release/);
  await project.stops(["open", "1.03.00"], /only main moves on/);
});

test("stops at a repository that is out of order", async () => {
  const project = new Project(keyring);
  project.remote.git("tag", "latest-unstable", "main");
  await project.stops(CUT, /latest-unstable points to no release/);
  project.publish({ "CHANGELOG.md": "## Unreleased\n" });
  await project.stops(CUT, /lists nothing under/);
  project.publish({ "dist/index.js": "" });
  await project.stops(CUT, /main holds generated files/);
});

test.each([
  ["ci", /\.ci\/run failed/],
  ["ci-edits", /\.ci\/run changed the clone[^]*CHANGELOG/],
  ["sign-tag", /git tag 1.02.00a1 \w* ?failed/],
  ["build", /npm run prepare failed[^]*the compiler objects/],
  ["unrepeatable", /a second build differs[^]*dist\/index.js/],
  ["program", /the tarball lacks tiny/],
  ["dependency", /Cannot find module 'only-for-tests'/],
  ["version", /the installed tiny says "tiny unbuilt", not 1.02.00a1/],
  ["library", /no library/],
  ["network", /no network formed/],
  ["sign-tarball", /the token was pulled out/],
])("stops when this step fails: %s", async (FAULT, reason) => {
  await new Project(keyring).stops(CUT, reason, { FAULT });
});

test("stops when it is interrupted", async () => {
  const project = new Project(keyring);
  const before = project.state();
  const release = project.start(CUT, { FAULT: "ci-hangs" });
  await release.printed(/CI saw/);
  expect(await release.stop("SIGINT")).toMatchObject({
    status: 1,
    stderr: "release: stopped: interrupted by SIGINT\n",
  });
  expect(project.state()).toEqual(before);
});

test("the check of an installed wpand passes with the real programs, and stops at a broken daemon", async () => {
  const programs = new Repository(scratchDirectory());
  const namespace = await Namespace.create();
  onTestFinished(() => namespace.close());
  const check = () => new Program(namespace.inside("scripts/release/form-network", programs.directory)).ended;
  const launcher = (command: readonly string[]) => `#!/bin/sh\nexec "${command.join('" "')}" "$@"\n`;

  programs.write({ wpand: launcher(WPAND), wpanctl: launcher(WPANCTL) });
  expect(outputOf(await check())).toContain('"associated"');
  programs.write({ wpand: "#!/bin/sh\necho cannot load koffi; exit 1\n" });
  const { status, stderr } = await check();
  expect([status, stderr.includes("cannot load koffi")]).toEqual([1, true]);
});
