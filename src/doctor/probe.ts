// Finds the settings at which a port speaks Spinel. It sends nothing but reads, so a running NCP is left as it is.
import { systemClock } from "../base/clock.js";
import { hasCode, messageOf, WpanError } from "../base/errors.js";
import { explained, type Finding, ok, problem } from "../base/findings.js";
import type { Logger } from "../base/log.js";
import { manualPage } from "../base/package.js";
import { DEASSERT_OPTION, DEFAULT_BAUD, type SerialEndpoint } from "../radio/link/endpoint.js";
import { SpinelClient } from "../radio/spinel/client.js";
import { identify } from "../radio/spinel/identify.js";
import { P } from "../radio/spinel/properties.js";
import { Session } from "../radio/spinel/session.js";
import { Line } from "./line.js";

const BAUD_RATES = [DEFAULT_BAUD, 460_800, 1_000_000, 921_600, 230_400, 57_600, 38_400, 2_000_000];
const SHORT_WAIT_MS = 500;
/** For the first try, since opening the port may have restarted the board; and for a chip that answered late. */
const LONG_WAIT_MS = 2000;

const ignore = (): void => undefined;
const NO_LOG: Logger = { error: ignore, warn: ignore, notice: ignore, info: ignore, debug: ignore };

type Setting = Pick<SerialEndpoint, "baud" | "crtscts">;

export interface Probed {
  finding: Finding;
  firmware?: string;
  /** Only for firmware that wpand can serve. */
  setting?: Setting;
}

/** The line settings to try, starting with those that the user gave. */
function settingsFor({ baud, crtscts, deassert }: SerialEndpoint): Setting[] {
  // Flow control would assert RTS.
  const flows = deassert ? [false] : [crtscts, !crtscts];
  return [...new Set([baud, ...BAUD_RATES])].flatMap((rate) => flows.map((flow) => ({ baud: rate, crtscts: flow })));
}

function describe({ baud, crtscts }: Setting): string {
  return `at ${baud} baud with ${crtscts ? "hardware" : "no"} flow control`;
}

async function ask(session: Session, setting: Setting, waitMs: number): Promise<Probed | undefined> {
  const { client } = session;
  const firmware = (): string | undefined => client.latest(P.firmwareVersion);
  client.track(P.firmwareVersion);
  client.track(P.protocolVersion);
  try {
    await session.get(P.protocolVersion, waitMs);
    await identify(session);
    const finding = ok("radio", `${client.pipe.description} runs NCP firmware, and answers ${describe(setting)}`);
    return { finding, firmware: firmware(), setting };
  } catch (error) {
    session.signal.throwIfAborted();
    if (!hasCode(error, "NcpFatal")) return undefined;
    const finding = explained("problem", "radio", messageOf(error));
    return { finding: { ...finding, message: `${describe(setting)}, ${finding.message}` }, firmware: firmware() };
  } finally {
    client.abandonAll(new WpanError("Canceled", "the probe has moved on"));
  }
}

function noAnswer({ path, deassert }: SerialEndpoint, settings: Setting[], bytes: number): Finding {
  const rates = [...new Set(settings.map(({ baud }) => baud))].sort((left, right) => left - right).join(", ");
  const tried = `at ${rates} baud, ${deassert ? "with DTR and RTS released" : "with or without flow control"}`;
  const otherRate = `name another rate, as in "wpanctl doctor serial:${path},b250000"`;
  const released = deassert ? "" : `; or, if DTR or RTS resets the board, try "serial:${path},${DEASSERT_OPTION}"`;
  return bytes === 0
    ? problem(
        "radio",
        `${path} is silent ${tried}`,
        `check its power and wiring, and that it has firmware; or ${otherRate}${released}`,
      )
    : problem(
        "radio",
        `${path} sent ${bytes} bytes, but no Spinel reply ${tried}`,
        `it may run a bootloader, a command line or Zigbee firmware, so flash an NCP build such as ot-ncp-ftd, as ${manualPage("firmware")} describes; or ${otherRate}`,
      );
}

async function search(line: Line, endpoint: SerialEndpoint, signal: AbortSignal): Promise<Probed> {
  const settings = settingsFor(endpoint);
  let [bytes, lateReplies] = [0, 0];
  for (const waitMs of [SHORT_WAIT_MS, LONG_WAIT_MS]) {
    for (const setting of settings) {
      await line.use(setting);
      const client = new SpinelClient(line, systemClock, NO_LOG);
      // Each change of settings asserts DTR and RTS for a moment.
      const mayHaveReset = setting === settings[0] || endpoint.deassert;
      const probed = await ask(new Session(client, signal), setting, mayHaveReset ? LONG_WAIT_MS : waitMs);
      if (probed) return probed;
      if (line.loss) throw new WpanError("LinkDown", `lost ${endpoint.path}: ${line.loss}; check its cable and power`);
      bytes += client.counters.bytesReceived;
      if (client.latest(P.protocolVersion)) lateReplies++;
    }
    if (lateReplies === 0) break;
  }
  return { finding: noAnswer(endpoint, settings, bytes) };
}

export async function probe(endpoint: SerialEndpoint, signal: AbortSignal): Promise<Probed> {
  let line: Line | undefined;
  try {
    line = new Line(endpoint);
    return await search(line, endpoint, signal);
  } catch (error) {
    signal.throwIfAborted();
    return { finding: explained("problem", "port", messageOf(error)) };
  } finally {
    await line?.release();
  }
}
