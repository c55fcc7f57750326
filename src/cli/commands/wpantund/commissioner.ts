import type { Command } from "commander";
import { invalid } from "../../../base/errors.js";
import { parseBigInt, parseHex } from "../../../base/parse.js";
import { hex } from "../../../base/text.js";
import { formatAddress } from "../../../thread/ipv6.js";
import { action, define, type Family, number, parsed, type Run } from "../../command.js";
import { atMostOne, byte, bytes, channelMask, destination, unsigned, word } from "../../parse.js";
import { quote } from "../../render/values.js";
import type { Session } from "../../session.js";

/** An EUI-64, or nothing for `*`. */
interface Joiner {
  eui64?: Buffer;
}

const joiner = parsed("EUI-64", (text): Joiner => (text === "*" ? {} : { eui64: parseHex(text, 8) }));
const discernerValue = parsed("discerner", (text) => parseBigInt(text, 0n, 2n ** 64n - 1n));
const discernerBits = number("bits", 1, 64);
const NO_EUI64 = Buffer.alloc(8);

function seconds(text: string): number {
  // The usual error message would repeat a PSKd that was given in this place by mistake.
  if (/^(?!0x).*[a-z]/i.test(text)) throw invalid("seconds: a whole number is needed; the PSKd is another argument");
  return unsigned("seconds")(text);
}

function nameOf({ eui64 }: Joiner): string {
  return eui64 ? hex(eui64).replace(/..(?!$)/g, "$&:") : "(*)";
}

function joinerList(parent: Command, session: Session): void {
  define(parent, ["joiner-add", "add"], "let a joiner in")
    .argument("<eui64>", "or * for any", joiner)
    .argument("<seconds>", "for how long, up to 24 days", seconds)
    .argument("<pskd>")
    .action(
      action(session, async (run, id: Joiner, timeout: number, pskd: string) => {
        await run.wpan.call("JoinerAdd", { pskd, timeout, ...id }, run);
        run.out.say(`Added Joiner ${nameOf(id)}, timeout:${timeout}, PSKd:${quote(pskd)}`);
      }),
    );

  define(parent, ["joiner-add-discerner", "add-discerner"], "let in the joiners with a discerner")
    .argument("<value>", "the discerner", discernerValue)
    .argument("<bits>", "its length", discernerBits)
    .argument("<seconds>", "for how long, up to 24 days", seconds)
    .argument("<pskd>")
    .action(
      action(session, async (run, discerner: bigint, discernerLength: number, timeout: number, pskd: string) => {
        await run.wpan.call("JoinerAdd", { pskd, timeout, eui64: NO_EUI64, discernerLength, discerner }, run);
        run.out.say(
          `Added Joiner with Discerner ${discerner}, bit-len:${discernerLength}, timeout:${timeout}, PSKd:${quote(pskd)}`,
        );
      }),
    );

  define(parent, ["joiner-remove", "remove"], "take a joiner off the list")
    .argument("<eui64>", "or *", joiner)
    .argument("[seconds]", "ignored: the firmware removes it at once", seconds)
    .action(
      action(session, async (run, id: Joiner, timeout: number = 0) => {
        await run.wpan.call("JoinerRemove", { timeout, ...id }, run);
        run.out.say(`Removed Joiner ${nameOf(id)}, timeout:${timeout}`);
      }),
    );

  define(parent, ["joiner-remove-discerner", "remove-discerner"], "take a discerner off the list")
    .argument("<value>", "the discerner", discernerValue)
    .argument("<bits>", "its length", discernerBits)
    .argument("[seconds]", "ignored: the firmware removes it at once", seconds)
    .action(
      action(session, async (run, discerner: bigint, discernerLength: number, timeout: number = 0) => {
        await run.wpan.call("JoinerRemove", { timeout, eui64: NO_EUI64, discernerLength, discerner }, run);
        run.out.say(`Removed Joiner with Discerner ${discerner} bit-len:${discernerLength}, timeout:${timeout}`);
      }),
    );
}

function queries(parent: Command, session: Session): void {
  const described = (mask: number, details: string, to: Buffer): string =>
    `channel-mask:0x${mask.toString(16)}, ${details}dest:"${formatAddress(to)}"`;
  const repeated = (command: Command): Command =>
    command
      .argument("<channels>", "such as 15,20-24", channelMask)
      .argument("<count>", "how many times", byte("count"))
      .argument("<period>", "milliseconds between them", word("period"));

  repeated(define(parent, ["announce-begin", "announce"], "have a node announce the network on other channels"))
    .argument("<destination>", "its address", destination)
    .action(
      action(session, async (run, mask: number, count: number, period: number, to: Buffer) => {
        await run.wpan.call("AnnounceBegin", { channelMask: mask, count, period, destination: to }, run);
        run.out.say(`Successfully sent Announce Begin, ${described(mask, `count:${count}, period:${period}, `, to)}`);
      }),
    );

  repeated(define(parent, ["energy-scan", "scan"], "have a node measure channels"))
    .argument("<duration>", "milliseconds on each", word("duration"))
    .argument("<destination>", "its address", destination)
    .action(
      action(session, async (run, mask: number, count: number, period: number, duration: number, to: Buffer) => {
        await run.wpan.call("EnergyScanQuery", { channelMask: mask, count, period, duration, destination: to }, run);
        run.out.say(
          `Successfully sent Energy Scan Query, ${described(mask, `count:${count}, period:${period}, duration:${duration}, `, to)}`,
        );
        run.out.say("The answers will be in Commissioner:EnergyScanResult.");
      }),
    );

  define(parent, ["pan-id-query", "panid"], "have a node look for other networks with a PAN ID")
    .argument("<pan-id>", "such as 0x1234", word("pan-id"))
    .argument("<channels>", "such as 15,20-24", channelMask)
    .argument("<destination>", "its address", destination)
    .action(
      action(session, async (run, panId: number, mask: number, to: Buffer) => {
        await run.wpan.call("PanIdQuery", { panId, channelMask: mask, destination: to }, run);
        run.out.say(
          `Successfully sent PAN ID Query, pan-id:0x${panId.toString(16).padStart(4, "0")}, ${described(mask, "", to)}`,
        );
        run.out.say("The answers will be in Commissioner:PanIdConflictResult.");
      }),
    );

  for (const [verb, argument] of [
    ["Get", "[tlvs]"],
    ["Set", "<tlvs>"],
  ] as const) {
    define(parent, [`mgmt-${verb.toLowerCase()}`], `send MGMT_COMMISSIONER_${verb.toUpperCase()}`)
      .argument(argument, "in hex", bytes("tlvs"))
      .action(
        action(session, async (run, tlvs: Buffer = Buffer.alloc(0)) => {
          await run.wpan.set(`Commissioner:Send:Mgmt${verb}`, tlvs, run);
          run.out.say(`Send MGMT_COMMISSIONER_${verb.toUpperCase()} with [${hex(tlvs)}]`);
        }),
      );
  }
}

/** wpantund's first form of the command, with options for verbs. */
async function oldCommissioner(
  run: Run<Partial<Record<"start" | "stop" | "status" | "joinerAdd", boolean>> & { remove?: Joiner }>,
  pskd?: string,
  id: Joiner = {},
  timeout: number = 120,
): Promise<unknown> {
  const { wpan, out, options } = run;
  atMostOne(options, "start", "stop", "status", "joinerAdd", "remove");
  if (options.status) {
    const state = await wpan.get("Commissioner:State", run);
    out.say(state === "disabled" ? "disabled" : "enabled");
    return { state };
  }
  if (options.joinerAdd) await wpan.call("JoinerAdd", { pskd: pskd ?? "", timeout, ...id }, run);
  else if (options.remove) await wpan.call("JoinerRemove", { timeout: 0, ...options.remove }, run);
  else if (options.start || options.stop) await wpan.set("Commissioner:State", options.start === true, run);
  else throw invalid("give one of --start, --stop, --status, --joiner-add and --remove");
  out.say(options.joinerAdd ? "Joiner added." : "Commissioner command applied.");
  return undefined;
}

export const commissionerCommands: Family = (program, session) => {
  const commissioner = define(program, ["commissioner", "commr"], "let joiners into the network").option(
    "-c, --check-psk",
    "ignored: a PSKd is always checked",
  );
  for (const [names, state, outcome] of [
    [["start", "enable"], "active", "started"],
    [["stop", "disable"], "disabled", "stopped"],
  ] as const) {
    define(commissioner, [...names], `${names[0]} the commissioner`).action(
      action(session, async (run) => {
        await run.wpan.set("Commissioner:State", state, run);
        run.out.say(`Commissioner ${outcome}`);
      }),
    );
  }
  joinerList(commissioner, session);
  queries(commissioner, session);

  define(commissioner, ["gen-pskc", "pskc"], "derive a PSKc from a passphrase")
    .argument("<passphrase>")
    .argument("<network-name>")
    .argument("<xpanid>", "in hex", bytes("xpanid", 8))
    .action(
      action(session, async (run, passphrase: string, networkName: string, extendedPanId: Buffer) => {
        run.out.say(
          `Generating PSKc from pass-phrase:${quote(passphrase)}, network-name:${quote(networkName)}, XPANId:[${hex(extendedPanId)}]`,
        );
        const pskc = await run.wpan.call("GeneratePSKc", { passphrase, networkName, extendedPanId }, run);
        run.out.say(`Generated PSKc is [${hex(pskc)}]`);
        return { pskc };
      }),
    );

  define(program, ["o-commissioner", "o-commr"], "the older form of commissioner")
    .argument("[pskd]")
    .argument("[eui64]", "any joiner by default", joiner)
    .argument("[seconds]", "120 by default", seconds)
    .option("-e, --start", "start the commissioner")
    .option("-d, --stop", "stop it")
    .option("-s, --status", "show whether it runs")
    .option("-a, --joiner-add", "let a joiner in")
    .option("-r, --remove <eui64>", "take a joiner off the list", joiner)
    .action(action(session, oldCommissioner));
};
