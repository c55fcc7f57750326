// One DHCPv6 exchange, by dhcpcd in its test mode.
//
// As a daemon, dhcpcd would turn off the kernel's link-local addresses on the LAN, refuse the link unless it may set
// promote_secondaries, and hand its arguments to the system's dhcpcd if one runs. The test mode does none of that.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { errnoOf, invalid, messageOf, WpanError } from "../../../base/errors.js";
import { formatPrefix, isLinkLocal, type Prefix } from "../../../thread/ipv6.js";
import { Port } from "../../addressing/dhcp/message.js";
import type { Run } from "../service.js";
import type { Site } from "../site.js";
import { ConfigFile, runProgram } from "./programs.js";

/** Time for five solicitations. Between exchanges the port is free for others. */
const EXCHANGE_MS = 20_000;
const ANY_SUBNET = { address: "::", length: 64 };

/** dhcpcd would go on without the port, and hear nothing. */
async function checkPort(address: string, link: string): Promise<void> {
  const socket = createSocket("udp6");
  try {
    await once(socket.bind(Port.client, `${address}%${link}`), "listening");
  } catch (error) {
    const reasons: Record<string, string> = {
      EADDRINUSE: "another DHCPv6 client has it; turn off DHCPv6 in dhcpcd, NetworkManager or systemd-networkd",
      EACCES: "run as root, or with CAP_NET_BIND_SERVICE",
    };
    const reason = reasons[errnoOf(error) ?? ""] ?? messageOf(error);
    throw new WpanError("Failure", `cannot use UDP port ${Port.client} on ${link}: ${reason}`);
  } finally {
    await once(socket.close(), "close");
  }
}

export class DhcpClient {
  readonly #config: ConfigFile;

  constructor(
    private readonly site: Site,
    private readonly run: Run,
    private readonly dhcpcd: string,
    private readonly duid: Buffer,
  ) {
    const { name } = site.infra;
    if (!/^\w[\w.@+-]*$/.test(name)) throw invalid(`dhcpcd would misread the name ${name}; rename the interface`);
    this.#config = new ConfigFile(site, run, "dhcpcd");
  }

  /** Gives the reply as dhcpcd's variables, or undefined if no server has delegated anything. */
  async ask(wish: Prefix = ANY_SUBNET): Promise<string | undefined> {
    const { infra, ncp } = this.site;
    for (const address of infra.facts?.addresses.filter(isLinkLocal) ?? []) await checkPort(address, infra.name);
    this.run.signal.throwIfAborted();
    this.#config.write([
      `duid ${[...this.duid].map((byte) => byte.toString(16).padStart(2, "0")).join(":")}`,
      ...["ipv6only", "noipv6rs", "noconfigure", "nodelay", "nodev", "timeout 0"],
      "script /usr/bin/env",
      `interface ${infra.name}`,
      `ia_pd 1/${formatPrefix(wish)}`,
    ]);
    const limit = new AbortController();
    const stop = (): void => limit.abort();
    const cancelTimer = ncp.clock.after(EXCHANGE_MS, stop);
    this.run.signal.addEventListener("abort", stop);
    try {
      const args = ["--test", "--ipv6only", "--config", this.#config.path, infra.name];
      const { stdout, stderr, summary } = await runProgram(this.dhcpcd, args, limit.signal);
      if (/^reason=TEST$/m.test(stdout)) return stdout;
      if (limit.signal.aborted) return undefined;
      const isLockedOut = /pidfile_lock.*(Permission denied|Read-only)/.test(stderr);
      const remedy = "dhcpcd must write /run/.pid; make that file, and let the user that wpand runs as write it";
      throw new WpanError("Failure", isLockedOut ? remedy : summary);
    } finally {
      cancelTimer();
      this.run.signal.removeEventListener("abort", stop);
    }
  }
}
