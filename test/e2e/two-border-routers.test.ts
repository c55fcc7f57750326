import { expect, test } from "vitest";
import type { Lab } from "../../scripts/lab/lab.js";
import {
  joinNode,
  lanAddressOf,
  linkFor,
  onEachBorderNcp,
  routableAddressOf,
  untilPings,
  untilService,
  wireRouter,
} from "../support/lan.js";
import { NETWORK, openLab } from "../support/mesh.js";

/** Two border routers of one mesh, with a LAN host that is also the switch between them. */
async function sharedLan(lab: Lab) {
  const [first, second] = [await wireRouter(lab), await wireRouter(lab)];
  const { lan } = first;
  await second.lan.shell(`ip link set eth0 down; ip link set eth0 netns ${lan.namespace.pid} name eth1`);
  await lan.shell(`ip link add br0 type bridge mcast_snooping 0
    cd /proc/sys/net/ipv6/conf/br0; echo 0 > accept_dad; echo 64 > accept_ra_rt_info_max_plen
    for port in eth0 eth1; do ip link set $port master br0 up; done; ip link set br0 up`);
  const routers = [first.router, second.router];
  for (const [index, router] of routers.entries()) {
    // As the example sysctl file has it, so that each hears the other.
    await router.shell("cd /proc/sys/net/ipv6/conf/eth0; echo 2 > accept_ra; echo 64 > accept_ra_rt_info_max_plen");
    await router.start("-B", "eth0");
    await router.ctlOutput(index === 0 ? "form" : "join", ...NETWORK);
    await untilService(router, "routing", "running");
  }
  return { routers, lan };
}

onEachBorderNcp("two border routers on one LAN", (options) => {
  test("each forwards by itself, and the other carries on when one stops", async () => {
    const lab = await openLab(options);
    const { routers, lan } = await sharedLan(lab);
    const node = await joinNode(lab);
    const address = await routableAddressOf(node);
    await untilPings(lan, address);
    const onLan = await lanAddressOf(lan, "br0");
    for (const router of routers) {
      expect(await linkFor(router, address)).toBe(router.name);
      expect(await linkFor(router, onLan)).toBe("eth0");
    }
    for (const router of routers) {
      await router.daemon.stop();
      await untilPings(lan, await routableAddressOf(node));
      await router.start("-B", "eth0");
      await untilService(router, "routing", "running");
    }
  });
});
