// Network Data: reading it, and what this node offers in it.
import type { Command } from "commander";
import { decodeNetworkData, type OfferOptions, PrefixFlag, RouteFlag } from "../../api/index.js";
import { invalid, naming } from "../../base/errors.js";
import { parseHexLines } from "../../base/hex-file.js";
import { parseChoice } from "../../base/parse.js";
import { readLines } from "../../base/script.js";
import { hex } from "../../base/text.js";
import { preferenceBits } from "../../thread/network.js";
import { action, define, type Family, localAction, type LocalRun, parsed, type Run } from "../command.js";
import { byte, bytes, word } from "../parse.js";
import { renderGlobalPrefix, renderNetworkData } from "../render/addressing.js";

const GATEWAY_FLAGS = [
  ["slaac", "--slaac", "nodes make their own addresses"],
  ["dhcp", "--dhcp", "this node hands out addresses by DHCPv6"],
  ["onMesh", "--on-mesh", "addresses with this prefix are on the mesh"],
  ["preferred", "--preferred", "such addresses are preferred"],
  ["defaultRoute", "--default-route", "this node forwards their traffic anywhere"],
  ["configure", "--configure", "this node serves other DHCPv6 settings"],
  ["ndDns", "--nd-dns", "this node supplies DNS settings"],
  ["domain", "--domain", "it is the Thread domain's prefix"],
] as const;

interface OfferFlags extends Partial<Record<keyof typeof PrefixFlag | "nat64" | "temporary" | "withdraw", boolean>> {
  preference?: number;
  domainId?: number;
  flags?: number;
}

const preference = parsed("--preference", (text) =>
  parseChoice(text, [
    [1, "high"],
    [0, "medium", "med"],
    [-1, "low"],
  ]),
);

function withOffer(command: Command): Command {
  return command
    .argument("<prefix>")
    .option("--preference <level>", "high, medium or low", preference)
    .option("--temporary", "keep it out of the stable Network Data")
    .option("--domain-id <id>", "the domain ID, which must be 0", byte("--domain-id"))
    .option("--withdraw", "stop offering it");
}

function offerOptions({ options, signal }: Run<OfferFlags>): OfferOptions {
  return { stable: !options.temporary, domainId: options.domainId, signal };
}

async function gateway(run: Run<OfferFlags>, prefix: string): Promise<void> {
  const { options, wpan } = run;
  const flags = GATEWAY_FLAGS.reduce(
    (bits, [name]) => bits | (options[name] ? PrefixFlag[name] : 0),
    (options.flags ?? 0) | (preferenceBits(options.preference ?? 0) << 8),
  );
  if (options.withdraw) await wpan.addressing.withdrawGateway(prefix, offerOptions(run));
  else await wpan.addressing.configureGateway(prefix, flags, offerOptions(run));
  run.out.say(options.withdraw ? "Gateway withdrawn." : "Gateway configured.");
}

async function route(run: Run<OfferFlags>, prefix: string): Promise<void> {
  const { options, wpan } = run;
  const flags = preferenceBits(options.preference ?? 0) | (options.nat64 ? RouteFlag.nat64 : 0);
  if (options.withdraw) await wpan.addressing.withdrawExternalRoute(prefix, offerOptions(run));
  else await wpan.addressing.configureExternalRoute(prefix, flags, offerOptions(run));
  run.out.say(options.withdraw ? "Route withdrawn." : "Route configured.");
}

function withTlvs(command: Command): Command {
  return command.argument("[hex...]", "the TLVs").option("-f, --file <file>", "read the hex from a file");
}

/** Empty input is a mistake more often than a wish to withdraw everything, which `netdata clear` does. */
function tlvsOf(words: string[], file: string | undefined): Buffer {
  if (words.length > 0 === (file !== undefined)) throw invalid("give the TLVs in hex, or --file, but not both");
  const lines = file === undefined ? words.join(" ").split("\n") : readLines(file);
  const tlvs = naming(file ?? "TLVs", () => parseHexLines(lines));
  if (tlvs.length === 0) throw invalid(`${file ?? "the argument"} holds no TLVs`);
  return tlvs;
}

export const netdataCommands: Family = (program, session) => {
  const netdata = define(program, ["netdata"], "read Network Data, and offer prefixes and routes in it");

  define(netdata, ["show"], "print the network's data")
    .option("--local", "this node's own part")
    .option("-x, --hex", "as TLVs in hex")
    .action(
      action(session, async (run: Run<{ local?: boolean; hex?: boolean }>) => {
        const { addressing } = run.wpan;
        const tlvs = await (run.options.local ? addressing.getLocalNetworkData(run) : addressing.getNetworkData(run));
        const data = run.options.hex ? undefined : decodeNetworkData(tlvs);
        run.out.say(data ? renderNetworkData(data) : hex(tlvs));
        return { tlvs, ...data };
      }),
    );

  withTlvs(define(netdata, ["decode"], "explain TLVs; needs no daemon")).action(
    localAction(session, ({ out, options }: LocalRun<{ file?: string }>, words: string[]) => {
      const data = decodeNetworkData(tlvsOf(words, options.file));
      out.say(renderNetworkData(data));
      return Promise.resolve(data);
    }),
  );

  define(netdata, ["prefixes"], "list the on-mesh prefixes and their gateways").action(
    action(session, async (run) => {
      const prefixes = await run.wpan.addressing.getGlobalPrefixes(run);
      for (const prefix of prefixes) run.out.say(renderGlobalPrefix(prefix));
      return prefixes;
    }),
  );

  const set = withTlvs(define(netdata, ["set"], "replace all that this node offers"));
  set.action(
    action(session, async (run, words: string[]) => {
      const length = await run.wpan.addressing.setLocalNetworkData(
        tlvsOf(words, set.opts<{ file?: string }>().file),
        run,
      );
      run.out.say(`Local Network Data replaced (${length} bytes).`);
      return { length };
    }),
  );

  define(netdata, ["clear"], "withdraw all that this node offers").action(
    action(session, async (run) => {
      await run.wpan.addressing.setLocalNetworkData(Buffer.alloc(0), run);
      run.out.say("Local Network Data cleared.");
    }),
  );

  const offer = withOffer(define(netdata, ["gateway"], "offer an on-mesh prefix; a whole address becomes this node's"))
    .option("--flags <bits>", "the flags as one number", word("--flags"))
    .action(action(session, gateway));
  for (const [, flag, description] of GATEWAY_FLAGS) offer.option(flag, description);

  withOffer(define(netdata, ["route"], "offer a route out of the mesh"))
    .option("--nat64", "it is a NAT64 prefix")
    .action(action(session, route));

  define(netdata, ["domain-prefix"], "publish the Thread domain's prefix")
    .argument("<prefix>")
    .action(
      action(session, async (run, prefix: string) => {
        await run.wpan.addressing.configureDefaultDomainPrefix(prefix, run);
        run.out.say("Domain prefix configured. Firmware with a backbone router publishes it only while in that role.");
      }),
    );

  define(netdata, ["nd-data"], "set Neighbor Discovery data, which NCP firmware cannot serve")
    .argument("<hex>", "the data", bytes("data"))
    .action(action(session, (run, data: Buffer) => run.wpan.addressing.setNdData(data, run)));
};
