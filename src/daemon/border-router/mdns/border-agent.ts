// The border agent runs in the firmware. The host advertises it, and carries its DTLS to and from the LAN.
import { randomBytes } from "node:crypto";
import { coalesce } from "../../../base/async.js";
import { errnoOf, hasCode, WpanError } from "../../../base/errors.js";
import { hex } from "../../../base/text.js";
import { type Datagram, LinkPort } from "../../../linux/link-port.js";
import { DiscoveryP } from "../../../radio/spinel/discovery-properties.js";
import { P } from "../../../radio/spinel/properties.js";
import { parseName } from "../../../thread/dns-name.js";
import { decodeDnsTxt } from "../../../thread/dns-txt.js";
import { MAX_UDP_PAYLOAD } from "../../../thread/ipv6.js";
import { mergeTxt } from "../../features/meshcop/txt-entries.js";
import { builtWithout, NOT_ATTACHED, openRaw, withFirmwareOption } from "../reasons.js";
import { Relay } from "../relay.js";
import type { Run, Service } from "../service.js";
import type { Site } from "../site.js";
import { Avahi, describeAdvertising } from "./avahi.js";
import { Publication } from "./publication.js";
import { localName, serviceRecords } from "./records.js";

const BASE_NAME = "wpand Border Router";
/** What OpenThread advertises while nothing listens. */
const INACTIVE_PORT = 49152;

function usualName(txt: Buffer): string {
  const extendedAddress = decodeDnsTxt(txt).find(({ key }) => key === "xa")?.value;
  return extendedAddress ? `${BASE_NAME} #${hex(extendedAddress.subarray(-2))}` : BASE_NAME;
}

function claiming<T>(port: number, bind: () => T): T {
  try {
    return bind();
  } catch (error) {
    if (errnoOf(error) !== "EADDRINUSE") throw error;
    throw new WpanError("Busy", `another program has UDP port ${port}; stop it, or set Config:BorderRouter:AgentPort`);
  }
}

/** `suffixes` outlives the run, so that a name that has been won stays the same. */
async function start(site: Site, run: Run, lanPort: number, suffixes: Map<string, string>): Promise<void> {
  const { ncp, infra, leader, meshcop } = site;
  const session = await run.needNcp();
  const read = (): Promise<unknown> => session.get(DiscoveryP.borderAgent);
  let agent = await withFirmwareOption("OT_BORDER_AGENT and OT_SRP_SERVER", session.get(DiscoveryP.borderAgent));
  if (!ncp.client.has("THREAD_UDP_FORWARD")) throw new WpanError("NotSupported", builtWithout("OT_UDP_FORWARD"));
  const index = await infra.need(run);
  const avahi = await Avahi.need(run, ncp.clock, infra);

  const relay = new Relay(session, P.forwardedUdp);
  const onDatagram = (datagram: Datagram): void => {
    const { length } = datagram.payload;
    if (agent.isActive && length > 0 && length <= MAX_UDP_PAYLOAD) relay.send({ ...datagram, ncpPort: agent.port });
  };
  const port = claiming(lanPort, () => openRaw(() => new LinkPort({ name: infra.name, index }, lanPort, onDatagram)));
  run.defer(() => port.close());
  const listen = (): void => claiming(port.number, () => port.hold(infra.facts?.addresses ?? []));
  run.on(infra.changed, listen);
  listen();
  run.defer(ncp.client.observe(P.forwardedUdp, (sent) => sent.ncpPort === agent.port && port.answer(sent)));

  let name = "";
  const report = (): void => {
    if (!agent.isActive) run.report("waiting", NOT_ATTACHED);
    else run.report(...describeAdvertising(infra, `advertises "${name}" on ${infra.name}, port ${port.number}`));
  };
  const publication = new Publication(avahi, index, () => {
    const { status } = publication;
    if (hasCode(status, "Duplicated")) {
      ncp.log.notice(`the name "${name}" is taken on ${infra.name}; choosing another`);
      suffixes.clear();
      suffixes.set(usualName(agent.txt), ` (${hex(randomBytes(2))})`);
      run.guard(publish);
    } else if (status instanceof Error) run.fail(status);
    else report();
  });
  run.on(infra.recheck, () => name !== "" && publication.status === "done" && report());
  run.defer(() => publication.stop());
  const publish = coalesce(async () => {
    const host = parseName(await avahi.call<string>("Server", "/", "GetHostNameFqdn"));
    const usual = usualName(agent.txt);
    name = usual + (suffixes.get(usual) ?? "");
    publication.set(
      serviceRecords({
        name: [Buffer.from(name), ...localName("_meshcop._udp")],
        host,
        subtypes: [],
        txt: mergeTxt(agent.txt, meshcop.txtEntries),
        port: agent.isActive ? port.number : INACTIVE_PORT,
        priority: 0,
        weight: 0,
      }),
    );
  });

  run.defer(
    ncp.client.observe(DiscoveryP.borderAgent, (state) => {
      agent = state;
      run.guard(publish);
    }),
  );
  run.on(meshcop.changed, publish);
  // Avahi's host name changes when it is set, and when it collides.
  run.on(avahi.states, ({ path }) => path === "/" && publish());
  // The firmware does not announce a new routable prefix or partition.
  run.on(
    leader.changed,
    coalesce(async () => void (await read())),
  );
  run.report("waiting", "Avahi is checking that the name is free");
  await read();
}

/** With a `lanPort` of 0 the kernel chooses one. */
export function borderAgentService(site: Site, lanPort: number): Service {
  const suffixes = new Map<string, string>();
  return { name: "border-agent", start: (run) => start(site, run, lanPort, suffixes) };
}
