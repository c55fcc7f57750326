// Puts the node on a network whether or not a peer is in range.
import { hasCode } from "../../../base/errors.js";
import { identityOf } from "../../../thread/lowpan.js";
import type { NetworkOptions } from "../../../thread/network.js";
import { OLDEST_TIMESTAMP } from "../../ncp/attach.js";
import { startOrJoin } from "../../ncp/form.js";
import { discover } from "../../ncp/join.js";
import { startThread } from "../../ncp/lifecycle.js";
import type { Ncp } from "../../ncp/ncp.js";
import { completeDataset } from "../../ncp/new-dataset.js";
import {
  acceptNetwork,
  canRoute,
  nodeTypeSettings,
  provision,
  replacingNetwork,
  requestedFields,
  requireUnassociated,
} from "../../ncp/provisioning.js";

/** Ends once the network is stored and Thread runs. A router that finds no parent then leads by itself. */
export function provisionNetwork(ncp: Ncp, options: NetworkOptions): Promise<void> {
  return ncp.run(async (session) => {
    requireUnassociated(ncp);
    const { nodeType = canRoute(ncp) ? "router" : "end-device", channels, keyIndex } = options;
    const canLead = nodeType === "router";
    const settings = nodeTypeSettings(ncp, nodeType);
    const asked = requestedFields(ncp, options);
    await replacingNetwork(ncp, session, async () => {
      const identity =
        identityOf(asked) ??
        (await discover(ncp, session, asked, channels).catch((error: unknown) => {
          // A node that cannot lead must find a peer: on a random channel and PAN ID it would wait for ever.
          if (!canLead || !hasCode(error, "NoPeer")) throw error;
        }));
      const given = { ...asked, ...identity };
      if (canLead) {
        const complete = await completeDataset(ncp, session, given, { channels, survey: true });
        const dataset = { ...complete, activeTimestamp: OLDEST_TIMESTAMP };
        await startOrJoin(ncp, session, { given, dataset, settings, keyIndex });
      } else {
        await provision(ncp, session, given, settings, keyIndex);
        await startThread(session);
      }
      await acceptNetwork(ncp, session, settings);
    });
  });
}
