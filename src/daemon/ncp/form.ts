import { invalid, isRefusal, onCode } from "../../base/errors.js";
import { Role } from "../../radio/spinel/constants.js";
import { P } from "../../radio/spinel/properties.js";
import type { Session } from "../../radio/spinel/session.js";
import { type Dataset, encodeDataset } from "../../thread/dataset.js";
import type { NetworkOptions } from "../../thread/network.js";
import { writeDataset } from "./dataset.js";
import { requireNoNetworkInUse, startThread } from "./lifecycle.js";
import type { Ncp } from "./ncp.js";
import { type Search, completeDataset } from "./new-dataset.js";
import { checkFields, usableChannels } from "./presets.js";
import {
  acceptNetwork,
  nodeTypeSettings,
  provision,
  replacingNetwork,
  requestedFields,
  untilAttached,
} from "./provisioning.js";
import { hearsPan } from "./scan.js";
import type { Setting } from "./wanted.js";

const FORM_TIMEOUT_MS = 30_000;
const EXISTING_NETWORK_WAIT_MS = 10_000;

export type FormOptions = NetworkOptions & Search & Pick<Dataset, "pskc">;

interface Plan {
  /** The fields that the user chose. */
  given: Dataset;
  /** The complete dataset, including `given`. */
  dataset: Dataset;
  settings: Setting[];
  keyIndex: number | undefined;
}

/** Starts Thread on a complete dataset, unless a network with the given credentials is in range and takes the node in. */
export async function startOrJoin(
  ncp: Ncp,
  session: Session,
  { given, dataset, settings, keyIndex }: Plan,
): Promise<void> {
  const { networkKey, channel, panId } = given;
  const mayExist =
    networkKey && channel !== undefined && panId !== undefined && (await hearsPan(ncp, session, channel, panId));
  // Without a timestamp our dataset gives way to that of a network with the same credentials.
  await provision(ncp, session, mayExist ? { ...dataset, activeTimestamp: undefined } : dataset, settings, keyIndex);
  await startThread(session);
  if (!mayExist) return;
  await untilAttached(ncp, session, EXISTING_NETWORK_WAIT_MS).catch(
    onCode(["Timeout"], () => writeDataset(ncp, session, encodeDataset(dataset))),
  );
}

/** Leads at once, rather than after the seconds in which the firmware would look for a parent that is not there. */
async function lead(ncp: Ncp, session: Session): Promise<void> {
  try {
    if (ncp.facts.role === Role.detached) await session.set(P.role, Role.leader);
  } catch (error) {
    if (!isRefusal(error)) throw error;
  }
  await untilAttached(ncp, session, FORM_TIMEOUT_MS);
}

export function formingType({ nodeType = "router" }: NetworkOptions): "router" {
  if (nodeType !== "router") throw invalid("only a router can form a network");
  return nodeType;
}

export function form(ncp: Ncp, options: FormOptions): Promise<void> {
  return ncp.run(async (session) => {
    requireNoNetworkInUse(ncp);
    const settings = nodeTypeSettings(ncp, formingType(options));
    const given = { ...requestedFields(ncp, options), ...checkFields({ pskc: options.pskc }) };
    usableChannels(ncp, options.channels);
    // A counter that was set beforehand would go back to 0 with the new key. An earlier network's is not carried over.
    const keyIndex = options.keyIndex ?? (ncp.facts.commissioned ? undefined : await session.get(P.keyIndex));
    await replacingNetwork(ncp, session, async () => {
      const dataset = await completeDataset(ncp, session, given, options);
      await startOrJoin(ncp, session, { given, dataset, settings, keyIndex });
      await lead(ncp, session);
      await acceptNetwork(ncp, session, settings);
    });
  });
}
