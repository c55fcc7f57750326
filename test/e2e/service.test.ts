// The daemon with the user, the capabilities and the command line of its unit, on the distribution's own bus.
import { chmodSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { joinNode, onEachBorderNcp, plugLan, routableAddressOf, untilPings } from "../support/lan.js";
import { NETWORK, onEachNcp, openLab, untilReachable } from "../support/mesh.js";
import { NotifySocket } from "../support/notify-socket.js";
import { System, systemWithService, WPANCTL } from "../support/system.js";
import { AS_NOBODY, hasOtherUsers } from "../support/users.js";

describe.runIf(hasOtherUsers)("as the service's user", () => {
  onEachNcp("the daemon", (options) => {
    test("forms a network, carries packets, keeps its state and reports", async () => {
      const lab = await openLab(options);
      const [host, peer] = await Promise.all([lab.addHost(), lab.startHost()]);
      const system = await systemWithService(lab, host);
      const socket = new NotifySocket(join(lab.directory, "notify"));
      chmodSync(socket.name, 0o777);
      system.write("/etc/wpand/wpan0.conf", `Config:NCP:SocketPath ${host.radio.path}\n`);
      const daemon = system.startService("/run", `NOTIFY_SOCKET=${socket.name}`);
      await daemon.printed(/state: offline/);

      const credentials = readFileSync(`/proc/${daemon.child.pid!}/status`, "utf8");
      expect(credentials).toContain(`Uid:\t${(await system.run("id", "-u", "wpand")).trim()}\t`);
      // NET_BIND_SERVICE, NET_ADMIN and NET_RAW.
      for (const set of ["CapEff", "CapBnd"]) expect(credentials).toContain(`${set}:\t0000000000003400`);

      await system.run(...WPANCTL, "form", ...NETWORK);
      await system.run(...WPANCTL, "add-prefix", "--stable", "--on-mesh", "--slaac", "--preferred", "fd11:22::");
      await peer.ctlOutput("join", ...NETWORK);
      await untilReachable(host, await peer.text("IPv6:MeshLocalAddress"));
      expect(socket.lines).toContain("READY=1");
      expect(socket.status).toMatch(/^associated/);
      expect(statSync(system.path("/var/lib/wpand/wpan0.json")).mode & 0o777).toBe(0o600);

      expect(await system.run(...AS_NOBODY, ...WPANCTL, "status")).toContain("associated");
      const readKey = [...WPANCTL, "get", "Network:Key"];
      await expect(system.run(...AS_NOBODY, ...readKey)).rejects.toThrow(/takes root or the group wpand/);
      expect(await system.run(...AS_NOBODY.slice(0, -1), "--groups=wpand", ...readKey)).toContain("00112233");

      await daemon.stop("SIGKILL");
      host.radio.reset();
      await system.startService("/run").printed(/state: associated/);
      await expect.poll(() => system.run("ip", "-6", "address", "show", "wpan0")).toContain("fd11:22:");
    });
  });

  onEachBorderNcp("a border router", (options) => {
    test("routes between the LAN and the mesh, with the example's kernel settings", async () => {
      const lab = await openLab(options);
      const [router, lan] = await Promise.all([lab.addHost(), lab.addMachine()]);
      await plugLan(router, lan);
      const system = await systemWithService(lab, router);
      await system.run("/lib/systemd/systemd-sysctl", `${System.CHECKOUT}/etc/examples/60-wpand-border-router.conf`);
      const config = `Config:NCP:SocketPath ${router.radio.path}\nConfig:BorderRouter:InfraInterface eth0\n`;
      system.write("/etc/wpand/wpan0.conf", config);
      const daemon = system.startService("/run");
      await daemon.printed(/state: offline/);
      await system.run(...WPANCTL, "form", ...NETWORK);
      await untilPings(lan, await routableAddressOf(await joinNode(lab)));

      expect((await daemon.stop()).status).toBe(0);
      await expect.poll(() => lan.shell("ip -6 route show proto ra")).toBe("");
    });
  });

  test("a wpantund.conf is served, until the instance has a file of its own", async () => {
    const lab = await openLab();
    const system = await systemWithService(lab, await lab.addHost());
    system.write(
      "/etc/wpantund.conf",
      `Config:NCP:SocketPath "${system.host.radio.path}"
      Config:TUN:InterfaceName "wpan7"
      Config:Daemon:PrivDropToUser "nobody"
      Config:Daemon:Chroot "/var/empty"
      Config:Daemon:PIDFile "/var/run/wpantund.pid"`,
    );
    const daemon = system.startService("/run");
    await daemon.printed(/serves wpan0 on .*tty-wpan0[^]*state: offline/);
    expect((await daemon.stop()).status).toBe(0);

    system.write("/etc/wpand/wpan0.conf", "Config:NCP:SocketPath sim:");
    await system.startService("/run").printed(/serves wpan0 on the simulated NCP/);
  });
});
