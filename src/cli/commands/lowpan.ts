import type { LowpanStatus, ProvisioningParams } from "../../api/index.js";
import { hex, hexNumber } from "../../base/text.js";
import { parseChannels } from "../../thread/channels.js";
import { action, define, type Family, parsed, type Run } from "../command.js";
import { type NetworkFlags, networkOf, withNetworkOptions } from "../network-flags.js";
import { quote } from "../render/values.js";

type Fields = [label: string, value: string][];

const LABEL_WIDTH = 18;

function paramFields(params: ProvisioningParams | undefined): Fields {
  if (!params) return [["Network", "none"]];
  const fields: Fields = [
    ["Network", quote(params.networkName)],
    ["Channel", String(params.channel)],
    ["PAN ID", `0x${hexNumber(params.panId, 4)}`],
    ["Extended PAN ID", hex(params.extendedPanId)],
  ];
  return params.networkKey ? [...fields, ["Network key", hex(params.networkKey)]] : fields;
}

function print({ out }: Run<object>, fields: Fields): void {
  for (const [label, value] of fields) out.say(`${label}:`.padEnd(LABEL_WIDTH) + value);
}

async function showStatus(run: Run<object>): Promise<LowpanStatus> {
  const status = await run.wpan.lowpan.status(run);
  print(run, [
    ["Interface", status.name],
    ["Network types", status.supportedNetworkTypes.join(", ")],
    ["State", status.state],
    ["Role", status.role],
    ...paramFields(status.identity),
  ]);
  return status;
}

async function showParams(run: Run<{ credential?: boolean }>): Promise<unknown> {
  const params = await run.wpan.lowpan.getProvisioningParams(run.options.credential, run);
  print(run, paramFields(params));
  return { provisioned: params !== undefined, ...params };
}

export const lowpanCommands: Family = (program, session) => {
  const lowpan = program.command("lowpan").description("the interface's life cycle, in Android's terms");

  define(lowpan, ["status"], "show the state, the role and the network").action(action(session, showStatus));

  define(lowpan, ["params"], "show what another node needs to join")
    .option("--credential", "with the network key, which takes root or the wpand group")
    .action(action(session, showParams));

  const ways = [
    ["form", "start a network, on a channel and PAN ID that keep clear of those in range"],
    ["provision", "take on a network whether or not a node of it is in range"],
  ] as const;
  for (const [way, description] of ways) {
    withNetworkOptions(define(lowpan, [way], description))
      .argument("[name]", "the network's name")
      .option("-m, --channel-mask <channels>", "channels, such as 15,20-24", parsed("--channel-mask", parseChannels))
      .action(
        action(session, async (run: Run<NetworkFlags>, name?: string) => {
          const network = { ...networkOf(run.options, name, "router"), nodeType: run.options.type };
          await run.wpan.lowpan[way](network, { signal: run.signal, wait: true });
          return showStatus(run);
        }),
      );
  }

  const switches = [
    ["enable", "allow operations again, and return to the stored network"],
    ["disable", "stop Thread and refuse operations; the network stays stored"],
  ] as const;
  for (const [name, description] of switches) {
    define(lowpan, [name], description).action(
      action(session, async (run) => {
        await run.wpan.lowpan.setEnabled(name === "enable", run);
        return showStatus(run);
      }),
    );
  }
};
