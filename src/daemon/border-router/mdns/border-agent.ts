// The border agent runs in the firmware. The host advertises it, and carries its DTLS to and from the LAN.
import { randomBytes } from "node:crypto";
import { coalesce } from "../../../base/async.js";
import { hasCode, WpanError } from "../../../base/errors.js";
import { hex } from "../../../base/text.js";
import { DiscoveryP } from "../../../radio/spinel/discovery-properties.js";
import { parseName } from "../../../thread/dns-name.js";
import { decodeDnsTxt } from "../../../thread/dns-txt.js";
import { hostEntries, mergeTxt, MODEL_NAME, VENDOR_NAME } from "../../features/meshcop/txt-entries.js";
import { builtWithout, NOT_ATTACHED, withFirmwareOption } from "../reasons.js";
import type { Run, Service } from "../service.js";
import type { Site } from "../site.js";
import { AgentPort } from "./agent-port.js";
import { Avahi, describeAdvertising } from "./avahi.js";
import { Publication } from "./publication.js";
import { localName, type MdnsRecord, serviceRecords } from "./records.js";

const BASE_NAME = `${VENDOR_NAME} ${MODEL_NAME}`;
const TURNED_OFF = 'it is turned off; run "wpanctl border-agent enable"';
/** What OpenThread advertises while nothing listens. */
const INACTIVE_PORT = 49152;

function usualName(txt: Buffer): string {
  const extendedAddress = decodeDnsTxt(txt).find(({ key }) => key === "xa")?.value;
  return extendedAddress ? `${BASE_NAME} #${hex(extendedAddress.subarray(-2))}` : BASE_NAME;
}

/** `suffixes` outlives the run, so that a name that was chosen after a conflict stays the same. */
async function start(site: Site, run: Run, lanPort: number, suffixes: Map<string, string>): Promise<void> {
  const { ncp, infra, leader, meshcop } = site;
  await run.need(meshcop.changed, () => (meshcop.isBorderAgentEnabled ? undefined : TURNED_OFF), "disabled");
  const session = await run.needNcp();
  const read = (): Promise<unknown> => session.get(DiscoveryP.borderAgent);
  let agent = await withFirmwareOption("OT_BORDER_AGENT and OT_SRP_SERVER", session.get(DiscoveryP.borderAgent));
  if (!ncp.client.has("THREAD_UDP_FORWARD")) throw new WpanError("NotSupported", builtWithout("OT_UDP_FORWARD"));
  const index = await infra.need(run);
  const avahi = await Avahi.need(run, ncp.clock, infra);

  const port = new AgentPort(session, run, infra, {
    ncpPort: () => (agent.isActive ? agent.port : 0),
    remedy: "set Config:BorderRouter:AgentPort",
  });
  port.open(lanPort);
  const keyPort = new AgentPort(session, run, infra, {
    ncpPort: () => meshcop.ephemeralKey.ncpPort,
    remedy: "choose another port",
    onChanged: () => publish(),
  });

  let name = "";
  const report = (): void => {
    if (!agent.isActive) run.report("waiting", NOT_ATTACHED);
    else run.report(...describeAdvertising(infra, `advertises "${name}" on ${infra.name}, port ${port.number}`));
  };
  const onSettled = ({ status }: Publication): void => {
    if (hasCode(status, "Duplicated")) {
      ncp.log.notice(`the name "${name}" is taken on ${infra.name}; choosing another`);
      suffixes.clear();
      suffixes.set(usualName(agent.txt), ` (${hex(randomBytes(2))})`);
      run.guard(publish);
    } else if (status instanceof Error) run.fail(status);
    else if (publication.status === "done") report();
  };
  const publication: Publication = new Publication(avahi, index, () => onSettled(publication));
  const keyPublication: Publication = new Publication(avahi, index, () => onSettled(keyPublication));
  run.on(infra.recheck, () => name !== "" && publication.status === "done" && report());
  run.defer(() => [publication, keyPublication].forEach((each) => each.stop()));
  const publish: () => Promise<void> = coalesce(async () => {
    const host = parseName(await avahi.call<string>("Server", "/", "GetHostNameFqdn"));
    const usual = usualName(agent.txt);
    name = usual + (suffixes.get(usual) ?? "");
    const records = (type: string, number: number, txt: Buffer): MdnsRecord[] => {
      const instance = [Buffer.from(name), ...localName(type)];
      return serviceRecords({ name: instance, host, subtypes: [], txt, port: number, priority: 0, weight: 0 });
    };
    const txt = mergeTxt(agent.txt, hostEntries(meshcop.borderAgentId, meshcop.txtEntries));
    publication.set(records("_meshcop._udp", agent.isActive ? port.number : INACTIVE_PORT, txt));
    keyPublication.set(keyPort.number === 0 ? [] : records("_meshcop-e._udp", keyPort.number, Buffer.alloc(0)));
  });
  run.defer(meshcop.ephemeralKey.serveOn(keyPort));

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
