// TAYGA, its interface and the routes to it. The kernel takes the last two away when TAYGA ends.
import { createHash } from "node:crypto";
import { waitFor } from "../../../base/async.js";
import { WpanError } from "../../../base/errors.js";
import { interfaceOf, NetworkInterface } from "../../../linux/interface.js";
import { AF_INET } from "../../../linux/libc.js";
import { ifPresent, isAboutLink, readLink } from "../../../linux/link-facts.js";
import type { NetlinkMessage } from "../../../linux/netlink-format.js";
import { watchNetlink } from "../../../linux/netlink-watch.js";
import { addIpv4Route, decodeIpv4Route, formatIpv4, type Ipv4Network, listIpv4Routes } from "../../../linux/routes.js";
import { Group, Rtm } from "../../../linux/rtnetlink.js";
import { enableIpv6 } from "../../../linux/sysctl.js";
import { formatPrefix, type Prefix } from "../../../thread/ipv6.js";
import type { Run } from "../service.js";
import type { Site } from "../site.js";
import { collides, formatNetwork } from "./pool.js";
import { ConfigFile, runProgram } from "./programs.js";

const MAX_NAME_LENGTH = 15;
const START_MS = 20_000;
const EXIT_WAIT_MS = 2000;
const METRIC = 1;

export interface Translation {
  readonly device: string;
  readonly prefix: Prefix;
  readonly pool: Ipv4Network;
}

export function deviceFor(meshName: string): string {
  const plain = `nat64-${meshName}`;
  if (plain.length <= MAX_NAME_LENGTH) return plain;
  return `nat64-${createHash("sha256").update(meshName).digest("hex")}`.slice(0, MAX_NAME_LENGTH);
}

async function waitForDevice({ ncp }: Site, run: Run, device: string): Promise<void> {
  const error = (): Error => new WpanError("Timeout", `tayga has not made the interface ${device}`);
  const subscribe = (resolve: (value: null) => void): (() => void) => {
    const look = (): void => run.guard(() => readLink(device) && resolve(null));
    const cancel = watchNetlink({
      groups: Group.link,
      concerns: (notice) => isAboutLink(notice, device),
      onChange: look,
    });
    look();
    return cancel;
  };
  await waitFor(subscribe, run.signal, { clock: ncp.clock, ms: START_MS, error });
}

/** Puts back routes that are taken away. Fails the run if the host joins a network that the pool would hide. */
function route({ ncp: { clock } }: Site, run: Run, { device, prefix, pool }: Translation): void {
  const gone = new WpanError("Failure", `the interface ${device} is gone`);
  let index: number | undefined;
  const check = (): void => {
    index = ifPresent((netlink) => {
      const link = new NetworkInterface(netlink, device);
      const routes = listIpv4Routes(netlink).filter((other) => collides(pool, other));
      const rival = routes.find(({ interfaceIndex }) => interfaceIndex !== link.index);
      if (rival) throw new WpanError("Failure", `its pool collides with the new route to ${formatNetwork(rival)}`);
      if (!link.isUp) link.bringUp();
      if (routes.length === 0) addIpv4Route(netlink, pool, link.index);
      enableIpv6(device);
      link.addRoute({ ...prefix, metric: METRIC });
      return link.index;
    });
    // If TAYGA has exited, wait for its exit status, which makes a better message.
    if (index === undefined) run.defer(clock.after(EXIT_WAIT_MS, () => run.fail(gone)));
  };
  // Others' routes matter only if they collide, so a host with many costs one quick test for each.
  const concerns = (notice: NetlinkMessage): boolean => {
    const { type, body } = notice;
    if (interfaceOf(notice) === index) return type !== Rtm.newRoute;
    return type === Rtm.newRoute && body[0] === AF_INET && collides(pool, decodeIpv4Route(body));
  };
  const groups = Group.link | Group.route | Group.ipv4Route;
  run.defer(watchNetlink({ groups, concerns, onChange: () => run.guard(check) }));
  check();
}

export async function startTranslator(site: Site, run: Run, tayga: string, translation: Translation): Promise<void> {
  const { device, prefix, pool } = translation;
  if (readLink(device)) throw new WpanError("Busy", `the interface ${device} exists already; stop what made it`);
  const config = new ConfigFile(site, run, "tayga");
  config.write([
    `tun-device ${device}`,
    `ipv4-addr ${formatIpv4(pool.address + 1)}`,
    `prefix ${formatPrefix(prefix)}`,
    `dynamic-pool ${formatNetwork(pool)}`,
  ]);
  // Without -d, its complaints go to syslog.
  const ended = runProgram(tayga, ["-d", "--config", config.path], run.signal);
  run.defer(() => ended);
  ended.then(
    ({ summary }) => run.fail(new WpanError("Failure", summary)),
    (error: unknown) => run.fail(error),
  );
  await waitForDevice(site, run, device);
  route(site, run, translation);
}
