// What `npm start` runs: two hosts with simulated NCPs form a mesh and ping across it, and one serves the web page.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { messageOf } from "../src/base/errors.js";
import { shellWord } from "../src/base/text.js";
import { prepareHome } from "./lab/home.js";
import { type Host, WPANCTL, WPAND } from "./lab/host.js";
import { exposePage, WITH_REST } from "./lab/http.js";
import { Lab } from "./lab/lab.js";
import { outputOf } from "./lab/process.js";

const NETWORK = "wpand-demo";

async function show(host: Host, ...args: string[]): Promise<void> {
  console.log(`\n$ wpanctl -I ${host.name} ${args.join(" ")}`);
  process.stdout.write(await host.ctlOutput(...args));
}

/** The programs, as an installed package would have them on the PATH. */
function writePrograms(directory: string): void {
  for (const [name, command] of Object.entries({ wpand: WPAND, wpanctl: WPANCTL }))
    writeFileSync(join(directory, name), `#!/bin/sh\nexec ${command.map(shellWord).join(" ")} "$@"\n`, { mode: 0o755 });
}

async function openShell(lab: Lab, host: Host, other: Host, otherAddress: string): Promise<void> {
  writePrograms(lab.directory);
  const startUp = join(lab.directory, "bashrc");
  writeFileSync(startUp, `PS1='demo$ '; unset HISTFILE; eval "$(wpanctl completion bash)"\n`);
  console.log(`\nThis shell is on ${host.name}'s host. Try these, and leave with "exit":`);
  const hints = ["wpanctl status", `wpanctl -I ${other.name} scan`, `ping ${otherAddress}`, "wpand --help"];
  console.log(hints.map((hint) => `  ${hint}\n`).join(""));
  const [program, ...args] = host.namespace.inside("bash", "--rcfile", startUp);
  const env = { ...process.env, PATH: `${lab.directory}:${process.env.PATH ?? ""}` };
  await once(spawn(program, args, { stdio: "inherit", env }), "exit");
}

async function demonstrate(): Promise<void> {
  const { serve, socket } = parseArgs({ options: { serve: { type: "boolean" }, socket: { type: "string" } } }).values;
  const pageSocket = socket === undefined ? undefined : Number(socket);
  const lab = await Lab.open();
  try {
    console.log("Starting two daemons on simulated NCPs, each in a network namespace of its own.");
    const [leader, joiner] = await Promise.all([lab.addHost(), lab.addHost()]);
    const populate = prepareHome(leader);
    await Promise.all([leader.start(...WITH_REST), joiner.start()]);
    await show(leader, "form", NETWORK, "-c", "15");
    const key = (await leader.ctlOutput("get", "-v", "Network:Key")).replace(/\W/g, "");
    console.log(`\n$ wpanctl -I ${joiner.name} join ${NETWORK} -k KEY`);
    process.stdout.write((await joiner.ctlOutput("join", NETWORK, "-k", key)).replace(key, "KEY"));
    const address = await joiner.text("IPv6:MeshLocalAddress");
    const ping = ["ping", "-c", "3", "-i", "0.2", address];
    console.log(`\n$ ${ping.join(" ")}`);
    process.stdout.write(outputOf(await leader.run(...ping)));
    await show(leader, "status");
    await show(joiner, "status");
    await show(leader, "topology");
    const hasTerminal = process.stdin.isTTY && process.stdout.isTTY;
    if (!hasTerminal && !serve)
      return void console.log('\nWith a terminal, or "npm start -- --serve", it goes on to serve the web page.');
    populate();
    console.log(
      `\nOpen the web page at ${await exposePage(leader, pageSocket)} to see ${leader.name} in a larger simulated mesh.`,
    );
    if (serve) await Promise.race([once(process, "SIGINT"), once(process, "SIGTERM")]);
    else await openShell(lab, leader, joiner, address);
  } finally {
    await lab.close();
  }
}

demonstrate().catch((error: unknown) => {
  console.error(`wpand: the demo failed: ${messageOf(error)}`);
  process.exitCode = 1;
});
