// Properties in the configuration. Some values turn out to be bad only once the NCP answers.
import { Variant } from "../../api/values.js";
import { until } from "../../base/async.js";
import { AmbiguousValue, hasCode, invalid, messageOf, type WpanError } from "../../base/errors.js";
import type { Daemon } from "../../daemon/daemon.js";
import type { Ncp } from "../../daemon/ncp/ncp.js";
import { usableChannels } from "../../daemon/ncp/presets.js";
import { changeProperty } from "../../daemon/properties/access.js";
import type { Setting } from "./settings.js";

/** What is left to do for one setting once the NCP answers. It rejects if the daemon must stop. */
export type Deferred = () => Promise<void>;

/** Takes one setting. Throws for a value that cannot be read, unless the setting's `onMistake` passes over it. */
export function configure(daemon: Daemon, { row, value, place, onMistake }: Setting): Deferred[] {
  const { ncp } = daemon;
  const input = new Variant("s", value);
  const located = (error: unknown): WpanError => invalid(`${place}: ${row.name}: ${messageOf(error)}`);

  /** For a value that earlier versions took. A daemon that has a network to serve must survive its upgrade. */
  const refuseUnlessServing = (error: WpanError): void => {
    if (row.datasetField) Reflect.deleteProperty(ncp.configuredFields, row.datasetField);
    try {
      onMistake(error);
    } catch {
      if (ncp.store.wanted.dataset.length === 0) throw error;
      ncp.log.warn(error.message);
      if (row.datasetField) ncp.refusedFields.set(row.datasetField, error);
    }
  };

  // The first recovery comes before the deferred step. Later ones meet the same refusal, or another radio's.
  const refusals: WpanError[] = [];
  let onRefusal = (error: WpanError): void => void refusals.push(error);
  try {
    if (row.configure) row.configure(daemon, input, (error) => onRefusal(error));
    else if (row.set) row.check?.(input);
    else throw invalid("it cannot be set");
  } catch (error) {
    (error instanceof AmbiguousValue ? refuseUnlessServing : onMistake)(located(error));
    return [];
  }

  const finish: Deferred = async () => {
    onRefusal = (error) => ncp.log.warn(located(error).message);
    try {
      if (refusals[0]) throw refusals[0];
      const { channel } = ncp.configuredFields;
      if (row.datasetField === "channel" && channel !== undefined) usableChannels(ncp, [channel]);
      if (!row.configure) await changeProperty(daemon, "set", row.name, input);
    } catch (error) {
      if (hasCode(error, "InvalidArgument", "NcpInvalidArgument")) refuseUnlessServing(located(error));
      // The value may be good, on other firmware or at another time.
      else ncp.log.error(located(error).message);
    }
  };
  return [finish];
}

export async function applyDeferred(ncp: Ncp, deferred: Deferred[]): Promise<void> {
  await until(ncp.changed, () => ncp.facts.phase === "ready");
  for (const finish of deferred) await finish();
}
