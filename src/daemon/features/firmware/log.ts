import { P } from "../../../radio/spinel/properties.js";
import type { Ncp } from "../../ncp/ncp.js";

const MAX_LINE_LENGTH = 400;

/** OpenThread logs a joiner's PSKd, and at its higher levels dumps keys and datasets in hex. */
function redact(line: string): string {
  return line
    .replace(/(joiner\s*\(|pskd|pskc|(?:network|master) ?key).*/i, "$1 [hidden]")
    .replace(/(?:[\da-f]{2}[ |]*){12,}.*/i, "[hidden]");
}

/** Passes the firmware's own log on, at the level info. */
export function forwardFirmwareLog({ client, log }: Ncp): void {
  const write = (line: string): void => {
    if (line.trim() !== "") log.info(`NCP: ${redact(line.slice(0, MAX_LINE_LENGTH))}`);
  };
  let unfinished = "";
  client.observe(P.logText, write);
  client.observe(P.debugText, (bytes) => {
    const lines = (unfinished + bytes.toString()).split(/[\r\n]/);
    unfinished = lines.pop()?.slice(0, MAX_LINE_LENGTH) ?? "";
    lines.forEach(write);
  });
}
