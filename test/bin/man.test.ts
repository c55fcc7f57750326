import { expect, test } from "vitest";
import { configPage, daemonPage } from "../../scripts/man/daemon.js";
import { roff } from "../../scripts/man/roff.js";
import { controlPage } from "../../scripts/man/wpanctl.js";
import { USAGE } from "../../src/bin/daemon/settings.js";
import { createProgram } from "../../src/cli/program.js";
import { Session } from "../../src/cli/session.js";
import { CONFIG_KEYS } from "../../src/daemon/config.js";

test("text stays text", () => {
  expect(roff(".so /etc/passwd\n'x \\fB -a µ `bold`")).toBe(
    "\\&.so /etc/passwd\n\\(aqx \\efB \\-a \\[u00B5] \\fBbold\\fR",
  );
});

test("wpand(8) has an item for each option of the usage text", () => {
  const items = daemonPage().sections.DESCRIPTION!.filter((part) => part.startsWith(".TP"));
  expect(items).toHaveLength(USAGE.match(/^ {2,8}-/gm)!.length);
  expect(items).toContain(".TP\n\\fB\\-d, \\-\\-debug\\fR\nlog everything\n");
});

test("wpand(8) describes each subcommand", () => {
  const { SYNOPSIS, "CLEAN-UP": cleanUp } = daemonPage().sections;
  for (const name of ["install-service", "uninstall-service", "clean-up"])
    expect(SYNOPSIS!.join("")).toContain(roff(`wpand ${name} `));
  expect(cleanUp!.join("")).toContain(roff("-I, --interface NAME"));
});

test("wpand.conf(5) has every key, with its default", () => {
  const keys = configPage().sections.KEYS!.join("");
  for (const key of Object.keys(CONFIG_KEYS)) expect(keys).toContain(`\\fB${key}\\fR`);
  expect(keys).toContain("The default is \\fB115200\\fR.");
});

test("wpanctl(1) has every command that help shows, at any depth, with its options", async () => {
  const commands = (await controlPage()).sections.COMMANDS!.join("");
  const names = (await createProgram(new Session())).commands.map((command) => command.name());
  expect(names.filter((name) => !commands.includes(`.SS "${roff(name)} `))).toEqual(["complete"]);
  expect(commands).toContain('.SS "dataset export ');
  expect(commands).toContain(roff("--value-only"));
  expect(commands).toContain("Metrics: p frame count");
});
