import type { Command } from "commander";
import type { BorderAgent, EphemeralKeyStatus, IssuedEphemeralKey } from "../../api/index.js";
import { hex } from "../../base/text.js";
import { DEFAULT_KEY_LIFETIME_MS, MAX_KEY_LIFETIME_MS } from "../../thread/ephemeral-key.js";
import { action, define, type Family, number, type Run } from "../command.js";
import { word } from "../parse.js";
import { labelled } from "../render/values.js";

const seconds = (ms: number): number => Math.ceil(ms / 1000);

async function showAgent(run: Run<object>): Promise<BorderAgent> {
  const agent = await run.wpan.meshcop.getBorderAgent(run);
  run.out.say(
    labelled([
      ["ID", hex(agent.id)],
      ["Enabled", agent.isEnabled ? "yes" : "no"],
    ]),
  );
  return agent;
}

async function showKey(run: Run<object>): Promise<EphemeralKeyStatus> {
  const status = await run.wpan.meshcop.getEphemeralKeyStatus(run);
  const { state, port, remainingMs } = status;
  run.out.say(port === 0 ? state : `${state}, on port ${port}, for ${seconds(remainingMs)} s more`);
  return status;
}

async function startKey(run: Run<{ lifetime?: number; port?: number }>): Promise<IssuedEphemeralKey> {
  const { lifetime = 0, port } = run.options;
  const issued = await run.wpan.meshcop.startEphemeralKey({ ...run, lifetimeMs: 1000 * lifetime, port });
  run.out.say(
    labelled([
      ["Key", issued.key],
      ["Port", String(issued.port)],
      ["Valid for", `${seconds(issued.lifetimeMs)} s, and one connection`],
    ]),
  );
  return issued;
}

export const borderAgentCommands: Family = (program, session) => {
  type Switch = (run: Run<object>, isOn: boolean) => Promise<void>;
  const defineSwitch = (parent: Command, on: string, off: string, set: Switch): void => {
    define(parent, ["enable"], on).action(action(session, (run) => set(run, true)));
    define(parent, ["disable"], off).action(action(session, (run) => set(run, false)));
  };

  const agent = define(program, ["border-agent"], "show the border agent's ID, or turn it off and on");
  define(agent, ["show"], "show its ID, and whether it is on").action(action(session, showAgent));
  defineSwitch(agent, "serve commissioners on the LAN", "close its port and withdraw its record", (run, isOn) =>
    run.wpan.meshcop.setBorderAgentEnabled(isOn, run),
  );
  agent.action(action(session, showAgent));

  const key = define(program, ["ephemeral-key"], "share the network's credentials by a one-time key");
  define(key, ["show"], "show whether there is a key, and whether it is in use").action(action(session, showKey));
  const [usual, most] = [seconds(DEFAULT_KEY_LIFETIME_MS), seconds(MAX_KEY_LIFETIME_MS)];
  define(key, ["start"], "make a key and print it")
    .option("--lifetime <seconds>", `up to ${most}; ${usual} by default`, number("--lifetime", 1, most))
    .option("--port <port>", "the UDP port on the LAN; any free one by default", word("--port"))
    .action(action(session, startKey));
  define(key, ["stop"], "end the key")
    .option("--keep-session", "let a peer that is connected finish")
    .action(
      action(session, (run: Run<{ keepSession?: boolean }>) =>
        run.wpan.meshcop.stopEphemeralKey({ ...run, keepSession: run.options.keepSession }),
      ),
    );
  defineSwitch(key, "allow keys", "end the key, and allow no more", (run, isOn) =>
    run.wpan.meshcop.setEphemeralKeyEnabled(isOn, run),
  );
  key.action(action(session, showKey));
};
