// Who may call: which origins and host names are ours, and who gets secrets and may change things.
import { isUtf8 } from "node:buffer";
import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { isIP, type Socket } from "node:net";
import { hostname } from "node:os";
import { messageOf } from "../../base/errors.js";
import { rateLimited } from "../../base/log.js";
import { quoted } from "../../base/text.js";
import type { Daemon } from "../../daemon/daemon.js";
import { PrivilegedUsers } from "../../dbus/access.js";
import { ownerOfPeer } from "../../linux/socket-owner.js";
import { type Caller, Guesses } from "./limits.js";
import { familyOf, plainHostName, type RestOptions } from "./options.js";
import { HttpError } from "./route.js";

const CHALLENGE = { "www-authenticate": 'Basic realm="wpand", charset="UTF-8"' };

/** Digests have one length, so comparing them does not tell the password's. */
function digestOf(password: string): Buffer {
  return createHash("sha256").update(password.normalize()).digest();
}

/** The password of RFC 7617's Basic scheme, with any user name. Home Assistant sends it in Latin-1. */
function passwordIn(authorization: string = ""): string | undefined {
  const encoded = /^basic +(\S+)$/i.exec(authorization)?.[1];
  if (encoded === undefined) return undefined;
  const bytes = Buffer.from(encoded, "base64");
  return bytes.toString(isUtf8(bytes) ? "utf8" : "latin1", bytes.indexOf(":") + 1);
}

/** The host's name as it is set, its first label, and that label in mDNS. */
function machineNames(): string[] {
  const name = plainHostName(hostname());
  const [label = name] = name.split(".");
  return ["localhost", name, label, `${label}.local`];
}

export class Access {
  readonly #users = new PrivilegedUsers();
  readonly #digest: Buffer | undefined;
  readonly #guesses: Guesses;
  readonly #warn: (message: () => string) => void;

  constructor(
    private readonly options: RestOptions,
    { clock, log }: Pick<Daemon, "clock" | "log">,
  ) {
    this.#digest = options.password === undefined ? undefined : digestOf(options.password);
    this.#guesses = new Guesses(clock);
    this.#warn = rateLimited(clock, log.warn);
  }

  /**
   * Keeps other sites' pages out. A browser names such a page in `Origin`. A site that points its own name at our
   * address has no foreign origin, but shows in `Host`.
   */
  checkSite({ host, origin }: IncomingHttpHeaders): void {
    if (host === undefined) throw new HttpError(400, "the request has no Host header");
    if (!this.#isOurHost(host))
      throw new HttpError(403, `${quoted(host)} is not a name of this host; add it to Config:REST:HostNames`);
    if (origin !== undefined && !this.#isOurOrigin(origin, host))
      throw new HttpError(403, `pages from ${quoted(origin)} may not use this server`);
  }

  async identify(socket: Socket): Promise<Caller> {
    const address = (socket.remoteAddress ?? "").replace(/^::ffff:(?=.*\.)|%.*/g, "");
    const isListed = this.options.trustedAddresses.check(address, familyOf(address));
    const user = address === "::1" || address.startsWith("127.") ? this.#ownerOf(socket) : undefined;
    if (user === undefined) return { name: address, isTrusted: isListed };
    return { name: `user ${user}`, isTrusted: isListed || (await this.#users.includes(user)) };
  }

  requirePrivilege(caller: Caller, { authorization }: IncomingHttpHeaders, what: string): void {
    const { alwaysAskPassword } = this.options;
    if (caller.isTrusted && !alwaysAskPassword) return;
    const digest = this.#digest;
    if (!digest) {
      const local = "root or the group wpand on loopback";
      const remote = "an address in Config:REST:TrustedAddresses, or a password in Config:REST:PasswordFile";
      throw new HttpError(403, `${what} is not open to ${caller.name}; it takes ${local}, ${remote}`);
    }
    const given = passwordIn(authorization);
    if (given === undefined) throw new HttpError(401, `${what} takes the password`, CHALLENGE);
    if (this.#guesses.attempt(caller.name, () => timingSafeEqual(digestOf(given), digest))) return;
    this.#warn(() => `REST: a wrong password from ${caller.name}`);
    throw new HttpError(401, "the password is wrong", CHALLENGE);
  }

  #isOurHost(host: string): boolean {
    const [, literal, name = ""] = /^(?:\[([^%\]]*)(?:%[^\]]*)?\]|([\w.-]+))(?::\d*)?$/.exec(host) ?? [];
    if (isIP(literal ?? name) !== 0) return true;
    return name !== "" && [...this.options.hostNames, ...machineNames()].includes(plainHostName(name));
  }

  /** A proxy may rewrite `Host`, so a configured name counts by itself, but only on its scheme's own port. */
  #isOurOrigin(origin: string, host: string): boolean {
    const authority = /^https?:\/\/(.+)$/.exec(origin.toLowerCase())?.[1];
    return authority !== undefined && (authority === host.toLowerCase() || this.options.hostNames.includes(authority));
  }

  #ownerOf(socket: Socket): number | undefined {
    try {
      return ownerOfPeer(socket);
    } catch (error) {
      this.#warn(() => `REST: cannot tell which user calls, so local callers are not trusted: ${messageOf(error)}`);
      return undefined;
    }
  }
}
