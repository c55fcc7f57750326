// One call in progress: it picks the servers, and keeps the settings that it started with.
import type { Cancel } from "../../../base/clock.js";
import { hasCode, messageOf, WpanError } from "../../../base/errors.js";
import { isInDomain, MESH_DOMAIN, type Name, parseName } from "../../../thread/dns-name.js";
import type { DnsAddressResponse, DnsBrowseResponse, DnsServiceResponse } from "../../../thread/dns-results.js";
import { isLinkLocal } from "../../../thread/ipv6.js";
import type { Core } from "../../core.js";
import { isAttached } from "../../ncp/state.js";
import type { Plan } from "./exchange.js";
import { hostServers } from "./host-servers.js";
import { lookUpAt, lookUpFurther, type Outcome, type Settings } from "./lookup.js";
import { DOMAIN_BITS, domainOf, meshServers, type MeshView, otherDomains, readMesh } from "./mesh-servers.js";
import { browse, resolveAddress, resolveService } from "./resolver.js";

export class Request {
  readonly #settings: Settings;
  readonly #controller = new AbortController();
  readonly #cleanups: Cancel[] = [];

  constructor(
    private readonly core: Core,
    private readonly resolvConf: string,
    { signal, ...settings }: Omit<Settings, "clock">,
  ) {
    signal.throwIfAborted();
    const abort = (): void => this.#controller.abort(signal.reason);
    signal.addEventListener("abort", abort);
    this.#cleanups.push(() => signal.removeEventListener("abort", abort));
    this.#settings = { ...settings, clock: core.ncp.clock, signal: this.#controller.signal };
  }

  async serversFor(name: Name): Promise<string[]> {
    const { server } = this.#settings.config;
    if (server !== undefined) return [this.#withZone(server)];
    if (!isInDomain(name, parseName(MESH_DOMAIN))) return hostServers(this.resolvConf);
    const mesh = await this.#mesh();
    if (!mesh) throw new WpanError("InvalidState", `names in ${MESH_DOMAIN} need a network; form or join one first`);
    const servers = meshServers(mesh);
    if (servers.length === 0)
      throw new WpanError(
        "Unreachable",
        `Network Data names no DNS server for ${MESH_DOMAIN}; give one with the query`,
      );
    return servers;
  }

  async resolveAddress(host: Name): Promise<DnsAddressResponse> {
    return resolveAddress(await this.#plan(host), host);
  }

  async browse(service: Name): Promise<DnsBrowseResponse> {
    return browse(await this.#plan(service), service);
  }

  async resolveService(instance: Name): Promise<DnsServiceResponse> {
    return resolveService(await this.#plan(instance), instance);
  }

  async lookUpIn(name: Name, prefix: string): Promise<Outcome> {
    const mesh = await this.#mesh();
    const domain = mesh && domainOf(mesh, prefix);
    const subject = `${prefix}/${DOMAIN_BITS}`;
    if (!domain) return { status: "no-border-router", reason: `no border router offers ${subject} to this node` };
    if (domain.addresses.length === 0)
      return { status: "no-dns-server", reason: `Network Data names no DNS server for ${subject}` };
    return lookUpAt(this.#settings, name, domain);
  }

  /** Asks the name's usual servers first, and with `isEverywhere` goes on to the mesh's domains. */
  async lookUp(name: Name, isEverywhere: boolean): Promise<Outcome> {
    let addresses: string[] = [];
    let first: Outcome;
    try {
      addresses = await this.serversFor(name);
      first = await lookUpAt(this.#settings, name, { addresses, isBorderRouter: false });
    } catch (error) {
      if (!hasCode(error, "Unreachable", "InvalidState")) throw error;
      first = { status: "no-dns-server", reason: messageOf(error) };
    }
    const { facts } = this.core.ncp;
    const goesOn = isEverywhere && first.status !== "success" && facts.phase === "ready" && isAttached(facts.role);
    const mesh = goesOn ? await this.#mesh() : undefined;
    return mesh ? lookUpFurther(this.#settings, name, otherDomains(mesh, addresses), first) : first;
  }

  end(): void {
    for (const cleanup of this.#cleanups) cleanup();
  }

  async #plan(name: Name): Promise<Plan> {
    return { ...this.#settings, addresses: await this.serversFor(name) };
  }

  /** Reads the mesh's servers. From then on, the request is canceled if Thread stops. */
  async #mesh(): Promise<MeshView | undefined> {
    const { ncp } = this.core;
    const mesh = await readMesh(ncp);
    const check = (): void => {
      if (!ncp.isRunning) this.#controller.abort(new WpanError("Canceled", "Thread stopped before the DNS reply came"));
    };
    if (mesh) this.#cleanups.push(ncp.changed.on(check));
    return mesh;
  }

  #withZone(address: string): string {
    return isLinkLocal(address) && !address.includes("%") ? `${address}%${this.core.tunnel.name}` : address;
  }
}
