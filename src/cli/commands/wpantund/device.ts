// Power, factory commands and the NCP's memory.
import { invalid } from "../../../base/errors.js";
import { parseHex } from "../../../base/parse.js";
import { printable } from "../../../base/text.js";
import { action, define, type Family, type Run } from "../../command.js";
import { byte, unsigned, word } from "../../parse.js";
import { renderBytes, renderMemory } from "../../render/values.js";

function placeOf(address: number): string {
  return `0x${address.toString(16)} (${address})`;
}

async function peek(run: Run<{ count?: number; data?: boolean }>, address: number): Promise<unknown> {
  const { count = 32, data } = run.options;
  run.out.say(`Peeking at address ${placeOf(address)} for ${count} bytes`);
  const bytes = await run.wpan.call("Peek", { address, count }, run);
  run.out.say(data ? renderBytes(bytes) : renderMemory(bytes));
  return { address, bytes };
}

function poke(
  run: Run<{ data?: boolean; string?: boolean; value?: string }>,
  address: number,
  argument?: string,
): Promise<void> {
  const { data, string, value = argument } = run.options;
  if (value === undefined) throw invalid("the value is missing");
  const bytes = data ? parseHex(value) : string ? Buffer.from(value) : Buffer.of(byte("value")(value));
  run.out.say(
    `Poking address ${placeOf(address)} with ${data || string ? `${bytes.length} byte(s)` : `single byte 0x${bytes.toString("hex")}`}`,
  );
  return run.wpan.call("Poke", { address, bytes }, run);
}

export const deviceCommands: Family = (program, session) => {
  const steps = [
    [
      ["poll"],
      "have a sleepy node ask its parent for traffic now",
      "DataPoll",
      "Polling parent node for IP traffic. . .",
    ],
    [
      ["begin-low-power", "lurk"],
      "put the NCP's processor in low power",
      "BeginLowPower",
      "Sending BeginLowPower command. . .",
    ],
    [["host-did-wake"], "tell the daemon that the host has woken", "HostDidWake", undefined],
  ] as const;
  for (const [names, description, member, announcement] of steps) {
    define(program, [...names], description).action(
      action(session, (run) => {
        if (announcement) run.out.say(announcement);
        return run.wpan.call(member, {}, run);
      }),
    );
  }

  define(program, ["begin-net-wake"], "wake the network (Nest's firmware only, so always refused)")
    .argument("[data]", "one byte", byte("data"))
    .action(action(session, (run, data: number = 0) => run.wpan.call("NetworkWakeBegin", { data }, run)));

  define(program, ["mfg"], "run one of the firmware's factory commands, such as: mfg start")
    .argument("[words...]")
    .passThroughOptions()
    .action(
      action(session, async (run, words: string[]) => {
        const output = await run.wpan.call("Mfg", { command: words.join(" ") }, run);
        for (const line of output.split(/\r?\n/).filter(Boolean)) run.out.say(printable(line));
        return { output };
      }),
    );

  define(program, ["peek"], "read the NCP's memory")
    .argument("<address>", "where", unsigned("address"))
    .option("-c, --count <bytes>", "how much (32 by default)", word("--count"))
    .option("-d, --data", "print bare hex")
    .action(action(session, peek));

  define(program, ["poke"], "write to the NCP's memory")
    .argument("<address>", "where", unsigned("address"))
    .argument("[value]", "one byte by default")
    .option("-d, --data", "the value is bytes in hex")
    .option("-s, --string", "the value is text")
    .option("-v, --value <value>", "the value, for one that starts with a dash")
    .action(action(session, poke));
};
