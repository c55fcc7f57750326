import { Option } from "commander";
import type { Beacon, NetworkOptions } from "../../../api/index.js";
import { invalid } from "../../../base/errors.js";
import { hex, hexNumber } from "../../../base/text.js";
import { maskOf, parseChannels } from "../../../thread/channels.js";
import { action, define, type Family, parsed, type Run } from "../../command.js";
import { type NetworkFlags, networkOf, withNetworkOptions } from "../../network-flags.js";
import { prefixOfText, unsigned } from "../../parse.js";
import { quote } from "../../render/values.js";

function announce(verb: string, network: NetworkOptions): string {
  const { networkName, nodeType, channel, channels, panId, extendedPanId, networkKey, keyIndex, meshLocalPrefix } =
    network;
  return [
    `${verb} WPAN ${networkName === undefined ? "" : `${quote(networkName)} `}as node type "${nodeType ?? ""}"`,
    channel === undefined ? channels && `channel-mask:0x${maskOf(channels).toString(16)}` : `channel:${channel}`,
    panId !== undefined && `panid:0x${hexNumber(panId, 4)}`,
    extendedPanId && `xpanid:0x${hex(extendedPanId)}`,
    networkKey && `key:[${hex(networkKey)}]`,
    keyIndex !== undefined && `key-index:${keyIndex}`,
    meshLocalPrefix && `mesh-local-prefix:"${meshLocalPrefix}"`,
  ]
    .filter(Boolean)
    .join(", ");
}

async function form(run: Run<NetworkFlags>, name?: string): Promise<unknown> {
  const network = networkOf(run.options, name, "router");
  run.out.say(announce("Forming", network));
  await run.wpan.form(network, run);
  run.out.say("Successfully formed!");
  return run.wpan.status(run);
}

/**
 * Finds a network by its number in the last scan. If this process has not scanned, it scans now, and accepts the number
 * only if just one network is in range.
 */
async function scannedNetwork({ wpan, session, signal }: Run<object>, index: number): Promise<Beacon | undefined> {
  if (session.scanned.length > 0) return session.scanned[index - 1];
  const heard: Beacon[] = [];
  for await (const beacon of wpan.scan({ signal })) if (beacon.networkName) heard.push(beacon);
  const networks = new Set(
    heard.map(({ channel, panId, extendedPanId }) => `${channel} ${panId} ${hex(extendedPanId)}`),
  );
  return networks.size === 1 ? heard[index - 1] : undefined;
}

async function join(run: Run<NetworkFlags>, name?: string): Promise<unknown> {
  const { options, out } = run;
  const index = !options.name && name !== undefined && /^\d+$/.test(name) ? Number(name) : undefined;
  const scanned = index === undefined ? undefined : await scannedNetwork(run, index);
  if (index !== undefined && !scanned) {
    throw invalid(
      `no network number ${index} was scanned in this wpanctl; give its name, after -n if that is a number`,
    );
  }
  const network = { ...networkOf(options, name, "end-device"), ...scanned };
  out.say(announce("Joining", network) + (scanned ? ` [scanned network index ${index ?? 0}]` : ""));
  const outcome = await run.wpan.join(network, run);
  out.say(
    outcome === "joined"
      ? "Successfully Joined!"
      : "Partial (insecure) join. Credentials needed. Update key to continue.",
  );
  return run.wpan.status(run);
}

export const networkCommands: Family = (program, session) => {
  withNetworkOptions(define(program, ["form"], "start a new network; what is not given is drawn at random"))
    .argument("[name]")
    .option(
      "-m, --channel-mask <channels>",
      "channels to choose from, such as 15,20-24",
      parsed("--channel-mask", parseChannels),
    )
    .option("-i, --key-index <index>", "the key sequence counter", unsigned("--key-index"))
    .option(
      "-M, --mesh-local-prefix <prefix>",
      "the mesh-local /64",
      parsed("--mesh-local-prefix", (text) => prefixOfText(text, 64).address),
    )
    .option(
      "-L, --legacy-prefix <prefix>",
      "ignored: it is for Nest's legacy network",
      parsed("--legacy-prefix", prefixOfText),
    )
    .addOption(new Option("-u, --ula-prefix <prefix>").hideHelp())
    .action(action(session, form));

  withNetworkOptions(define(program, ["join", "connect"], "join a network; what is not given is looked up on the air"))
    .argument("[name]", "the network's name, or its number in the last scan")
    .option("-n, --name", "take the argument as a name even if it is a number")
    .action(action(session, join));

  const steps = [
    [
      ["attach", "resume"],
      "start Thread on the stored network, or on the fields that were set",
      "Resuming saved WPAN. . .",
      "attach",
    ],
    [["leave", "disconnect"], "leave the network and forget it", "Leaving current WPAN. . .", "leave"],
    [["reset"], "reset the NCP, and restore its state", "Resetting NCP. . .", "reset"],
  ] as const;
  for (const [names, description, announcement, method] of steps) {
    define(program, [...names], description).action(
      action(session, (run) => {
        run.out.say(announcement);
        return run.wpan[method](run);
      }),
    );
  }
};
