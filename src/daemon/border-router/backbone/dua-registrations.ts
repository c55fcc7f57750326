// The firmware has no property for the domain unique addresses that nodes register with it. But it announces each on
// the backbone (PRO_BB.ntf, Thread specification section 9.4.8), and that message passes through the host.
import { P } from "../../../radio/spinel/properties.js";
import { announcedDua, MANAGEMENT_PORT } from "../../../thread/backbone-answer.js";
import { isMulticast } from "../../../thread/ipv6.js";
import type { Run } from "../service.js";
import type { Site } from "../site.js";

export function followRegistrations({ ncp, backbone }: Site, run: Run): void {
  run.defer(() => backbone.meshDuas.forgetRegistered());
  run.defer(
    ncp.client.observe(P.forwardedUdp, ({ payload, peer, peerPort }) => {
      const address = peerPort === MANAGEMENT_PORT && isMulticast(peer) ? announcedDua(payload) : undefined;
      if (address !== undefined) backbone.meshDuas.noteRegistered(address);
    }),
  );
}
