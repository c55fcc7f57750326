// The options that describe a network, for the commands that form or join one.
import type { Command } from "commander";
import type { JoinType, NetworkOptions } from "../api/index.js";
import { MAX_CHANNEL } from "../thread/channels.js";
import { checkNetworkName, EXTENDED_PAN_ID_LENGTH, KEY_LENGTH } from "../thread/dataset.js";
import { parseJoinType } from "../thread/network.js";
import { number, parsed } from "./command.js";
import { bytes, word } from "./parse.js";

export interface NetworkFlags {
  channel?: number;
  channelMask?: number[];
  panid?: number;
  xpanid?: Buffer;
  key?: Buffer;
  keyIndex?: number;
  type?: JoinType;
  meshLocalPrefix?: string;
  name?: boolean;
}

/** After 0x it is a number, as for wpantund's wpanctl, and a script may print one without its leading zeros. */
function parseExtendedPanId(text: string): Buffer {
  const digits = /^0x([\da-f]+)$/i.exec(text)?.[1]?.padStart(2 * EXTENDED_PAN_ID_LENGTH, "0");
  return bytes("--xpanid", EXTENDED_PAN_ID_LENGTH)(digits ?? text);
}

/** Until 2018 wpanctl read a PAN ID as hex, and one with a letter, such as ABCD, has no other reading. */
function parsePanId(text: string): number {
  return word("--panid")(/^(?!\d+$)[\da-f]{4}$/i.test(text) ? `0x${text}` : text);
}

export function withNetworkOptions(command: Command): Command {
  return command
    .option("-c, --channel <channel>", "the channel", number("--channel", 0, MAX_CHANNEL))
    .option("-p, --panid <id>", "the PAN ID, such as 0x1234", parsePanId)
    .option("-x, --xpanid <hex>", "the extended PAN ID", parseExtendedPanId)
    .option("-k, --key <hex>", "the network key", bytes("--key", KEY_LENGTH))
    .option(
      "-T, --type <type>",
      "router (r), end-device (e) or sleepy-end-device (s)",
      parsed("--type", parseJoinType),
    );
}

export function networkOf(flags: NetworkFlags, name: string | undefined, defaultType: JoinType): NetworkOptions {
  return {
    networkName: name === undefined ? undefined : checkNetworkName(name),
    nodeType: flags.type ?? defaultType,
    channel: flags.channel,
    channels: flags.channelMask,
    panId: flags.panid,
    extendedPanId: flags.xpanid,
    networkKey: flags.key,
    keyIndex: flags.keyIndex,
    meshLocalPrefix: flags.meshLocalPrefix,
  };
}
