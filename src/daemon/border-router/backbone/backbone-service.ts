import { isSysctlOff } from "../../../linux/sysctl.js";
import { BackboneP } from "../../../radio/spinel/border-properties.js";
import { P } from "../../../radio/spinel/properties.js";
import { isMulticast } from "../../../thread/ipv6.js";
import { announcedDua, MANAGEMENT_PORT } from "../../../thread/management.js";
import { NOT_ATTACHED, withFirmwareOption } from "../reasons.js";
import type { Report, Run, Service } from "../service.js";
import type { Site } from "../site.js";
import { forwardMulticast } from "./multicast.js";

const PROXY_SWITCH = "net.ipv6.conf.all.proxy_ndp";

/**
 * The firmware has no property for the domain unique addresses that nodes register with it. But it announces each on
 * the backbone (PRO_BB.ntf, Thread specification section 9.4.8), and that message passes through the host.
 */
function followRegistrations({ ncp, backbone }: Site, run: Run): void {
  run.defer(() => backbone.meshDuas.forgetRegistered());
  run.defer(
    ncp.client.observe(P.forwardedUdp, ({ payload, peer, peerPort }) => {
      const address = peerPort === MANAGEMENT_PORT && isMulticast(peer) ? announcedDua(payload) : undefined;
      if (address !== undefined) backbone.meshDuas.noteRegistered(address);
    }),
  );
}

function describe({ backbone, leader }: Site): Report {
  if (!leader.isAttached) return ["waiting", NOT_ATTACHED];
  if (backbone.state !== "primary")
    return backbone.hasPrimary ? ["running", "secondary"] : ["waiting", "the leader has not made it the primary yet"];
  const [groups, addresses] = [backbone.listeners.groups.length, backbone.meshDuas.served.length];
  const advice = addresses > 0 && isSysctlOff(PROXY_SWITCH) ? `; these need "sysctl ${PROXY_SWITCH}=1"` : "";
  return ["running", `primary, with multicast groups: ${groups}, domain unique addresses: ${addresses}${advice}`];
}

async function start(site: Site, run: Run): Promise<void> {
  const { ncp, infra, backbone, leader } = site;
  const resigned = 'it has resigned; "wpanctl address backbone become" takes the role again';
  await run.need(ncp.store.changed, () => (backbone.hasResigned ? resigned : undefined), "disabled");
  const session = await run.needNcp();
  // The firmware's listeners cannot be read back, but nodes register again with a primary that is new.
  const resign = (): Promise<unknown> => session.set(BackboneP.backboneEnabled, false);
  await withFirmwareOption("OT_BACKBONE_ROUTER", resign());
  const index = await infra.need(run);

  forwardMulticast(site, run, index);
  followRegistrations(site, run);
  run.defer(resign);
  await session.set(BackboneP.backboneEnabled, true);
  await session.get(P.backboneState);
  const report = (): void => run.report(...describe(site));
  for (const topic of [backbone.changed, backbone.listeners.changed, backbone.meshDuas.changed, leader.changed])
    run.on(topic, report);
  run.on(infra.recheck, report);
  report();
}

export function backboneService(site: Site): Service {
  return { name: "backbone-router", start: (run) => start(site, run) };
}
