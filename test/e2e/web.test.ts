// The web page in Chromium. test/e2e/web-server has what needs no browser.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Browser } from "playwright-core";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { CHROMIUM, launchBrowser } from "../../scripts/lab/browser.js";
import { prepareHome, simulatorOf } from "../../scripts/lab/home.js";
import type { Host } from "../../scripts/lab/host.js";
import { WITH_REST } from "../../scripts/lab/http.js";
import { hex } from "../../src/base/text.js";
import { standInsOf } from "../../src/radio/sim/stand-ins.js";
import { addressFromEui64 } from "../../src/thread/ipv6.js";
import { wireAvahis } from "../support/avahi.js";
import { untilAllOn } from "../support/datasets.js";
import { expectHelloAnswered } from "../support/dtls.js";
import { routableAddressOf, untilService } from "../support/lan.js";
import { hasCapability, KEY, leaderOf, NETWORK, onBuilds, openLab } from "../support/mesh.js";
import { addressOf, rloc16Of } from "../support/multi-hop.js";
import { Device } from "../support/srp.js";
import { Visitor } from "../support/web.js";

const MARKUP = "<img src=x>&amp;";
const PASSWORD = "sésame ouvre-toi";

const datasetOf = async ({ wpan }: Host) => (await wpan.dataset.getActiveTlvs())!.toString("hex");

async function download(visitor: Visitor) {
  const [file] = await Promise.all([visitor.page.waitForEvent("download"), visitor.press("Download dataset")]);
  return readFileSync(await file.path(), "utf8");
}

async function scanAndJoin(visitor: Visitor, networkName: string, key: string) {
  await visitor.press("Join");
  await visitor.press("Scan for networks");
  await visitor.page.getByRole("radio", { name: networkName }).check();
  await visitor.fill("Network key", key);
  await visitor.press("Join network");
}

async function paste(visitor: Visitor, dataset: string) {
  await visitor.press("Paste a dataset");
  await visitor.fill("Active dataset", dataset);
  await visitor.press("Use dataset");
}

async function moveTo(visitor: Visitor, channel: number) {
  await visitor.page.getByText(`Channel ${channel}`, { exact: true }).click();
  await visitor.press(`Move to channel ${channel}`);
  await visitor.answer("Move");
  await visitor.sees(new RegExp(`moves to channel ${channel} in \\d+:\\d\\d`));
}

/** Makes a code, and finds it in the QR code too, and its port open on the LAN. */
async function share(visitor: Visitor, { router, lan }: Awaited<ReturnType<typeof wireAvahis>>) {
  await visitor.press("Make a code");
  await visitor.sees(/^\d{3} \d{3} \d{3}$/);
  const [, code, port] = /(\d{3} \d{3} \d{3})[^]*port (\d+)/.exec(await visitor.textOf("Share the network"))!;
  expect(await visitor.scanQrCode()).toBe(code!.replaceAll(" ", ""));
  const address = /fe80[^/]+/.exec(await router.shell("ip -6 address show dev eth0"))![0];
  await expectHelloAnswered(lan, `${address}%eth0`, Number(port));
}

describe.skipIf(CHROMIUM === undefined)("the web page", { timeout: 300_000 }, () => {
  let browser: Browser;
  beforeAll(async () => void (browser = await launchBrowser()));
  afterAll(() => browser.close());

  test("Overview forms, joins and takes a dataset, asks before it loses a network, and outlasts radio and daemon", async () => {
    const lab = await openLab();
    const [host, other] = await Promise.all([lab.startHost(...WITH_REST), lab.startHost()]);
    await other.wpan.form({ networkName: MARKUP, networkKey: Buffer.from(KEY, "hex") });
    const visitor = await Visitor.of(browser, host);
    await visitor.sees("The radio is on no network");
    await visitor.fill("Network name", "seventeen letters");
    await visitor.press("Form network");
    await visitor.sees("1 to 16 bytes");
    await visitor.expectAccessible();
    await visitor.fill("Network name", " home ");
    await visitor.page.getByLabel("Channel").selectOption("20");
    await visitor.press("Form network");
    await visitor.sees("All is well");
    expect(await visitor.textOf(/^Network/)).toMatch(/home[^]*Leader[^]*20/);

    host.radio.unplug();
    await visitor.sees("The radio is not available");
    await visitor.sees("Remedy:");
    host.radio.plugIn();
    await visitor.sees("Attached as leader");
    await host.daemon.stop("SIGKILL");
    await visitor.sees("The daemon does not answer");
    await host.start(...WITH_REST);
    await visitor.page.getByRole("alert").waitFor({ state: "hidden" });

    await visitor.press("Leave network");
    await visitor.expectAccessible();
    await visitor.page.keyboard.press("Escape");
    await host.reaches("associated");
    await host.wpan.set("Interface:Up", false);
    await paste(visitor, `> dataset active -x\r\n${(await datasetOf(other)).toUpperCase()}\r\nDone`);
    await visitor.answer("Cancel");
    expect(await host.text("Network:Name")).toBe("home");
    await visitor.press("Use dataset");
    await visitor.answer("Replace");
    await visitor.sees("Attached as router");
    expect(await datasetOf(host)).toBe(await datasetOf(other));

    await visitor.press("Leave network");
    await visitor.answer("Leave");
    await visitor.sees("None yet");
    await scanAndJoin(visitor, MARKUP, "0011");
    await visitor.sees("32 hex digits are needed");
    await scanAndJoin(visitor, MARKUP, KEY);
    await visitor.sees("Attached as router");
    expect(await visitor.textOf(/^Network/)).toContain(MARKUP);
    expect(await visitor.page.locator("main img").count()).toBe(0);
  });

  test("a border router's map, channels and devices", async () => {
    const lab = await openLab({ hasBorderRouting: true });
    const site = await wireAvahis(lab);
    const { router } = site;
    const populate = prepareHome(router);
    await router.start("-B", "eth0", ...WITH_REST);
    await router.ctlOutput("form", ...NETWORK);
    await untilService(router, "srp-server", "running");
    populate();
    const { nodes } = await router.wpan.topology({ mesh: true });
    const { extendedAddress } = nodes.find(({ rloc16 }) => rloc16 === 0x1400)!;
    const address = addressFromEui64(await routableAddressOf(router), extendedAddress!);
    await new Device(router, undefined).register({ host: MARKUP, addresses: [address], services: [] });

    const visitor = await Visitor.of(browser, router);
    const { page } = visitor;
    await visitor.sees("SRP server");
    await visitor.go("Map");
    await visitor.sees("Refreshes by itself");
    await visitor.sees("6 routers, 11 children");
    const spots = await visitor.textOf("Weak spots");
    expect(spots).toMatch(/0x0C00\s+to\s+0x1000\s+One-way[^]*At 0x0C00: not heard/);
    expect(spots).toMatch(new RegExp(`0x1000\\s+and\\s+${MARKUP}\\s+Weak`));
    expect(Object.keys(await visitor.places())).toEqual(
      expect.arrayContaining(["0x2800, Leader, this node", "0x0401, Sleepy device"]),
    );
    await visitor.press(`${MARKUP}, Router`);
    expect(await visitor.textOf(MARKUP)).toContain(address);
    await page.keyboard.press("ArrowRight");
    expect(await visitor.textOf("0x1401")).toContain("Sleepy device");
    await page.keyboard.press("Escape");
    await visitor.sees("Weak spots");

    await visitor.go("Devices");
    await visitor.fill("PSKd", "quiz");
    await visitor.press("Admit device");
    await visitor.sees(/A PSKd has 6 to 32/);
    await visitor.fill("PSKd", " j01n me ");
    await visitor.fill("EUI-64", "18:B4:30:00:00:00:00:01");
    await visitor.press("Admit device");
    await visitor.sees(/Open to 18b4300000000001 for \d:\d\d/);
    expect(await router.ctlOutput("get", "Commissioner:Joiners")).toContain("J01NME");
    await visitor.sees("0x2802 is new on the mesh");
    await share(visitor, site);
    await visitor.expectAccessible();
    await visitor.press("Stop sharing");
    await visitor.sees("Make a code");
    await visitor.press("Stop the commissioner");
    await visitor.button("Stop the commissioner").waitFor({ state: "hidden" });
    expect(await download(visitor)).toBe(`${await datasetOf(router)}\n`);

    await visitor.go("Map");
    await visitor.button("0x2802, Sleepy device").waitFor();
    await page.getByLabel("Find a node").fill("0x28");
    await visitor.sees("3 of 18 nodes");
    await visitor.expectAccessible();
    await visitor.press("Table");
    expect(await page.getByRole("rowheader").allInnerTexts()).toEqual(["0x2800", "0x2801", "0x2802"]);
    await visitor.press("0x2801");
    await visitor.expectAccessible();

    await (await lab.startHost()).wpan.form({ networkName: "next door", channel: 20 });
    await visitor.go("Channels");
    await page.getByRole("radio", { name: "Channel 17 62%" }).waitFor();
    await visitor.press("Scan");
    await visitor.press("Energy");
    await page.getByRole("radio", { name: /Channel 20 −20 dBm next door/ }).waitFor();
    await moveTo(visitor, 25);
    await visitor.expectAccessible();
    await visitor.press("Stay on 15");
    await page.getByRole("timer").waitFor({ state: "hidden" });
    expect(await page.locator("main img").count()).toBe(0);
  });

  test("the map keeps its places while nodes come and go, and marks a router that does not answer", async () => {
    const host = await leaderOf(await openLab(), ...WITH_REST);
    const { mesh } = simulatorOf(host);
    const standIns = standInsOf(5, 10);
    mesh.standIn(standIns);
    const visitor = await Visitor.of(browser, host, "map");
    await visitor.sees("Refreshes by itself");
    const fitted = await visitor.places();
    const { mouse } = visitor.page;
    await mouse.move(400, 400);
    await mouse.down();
    await mouse.move(440, 370);
    await mouse.up();
    const near = (pixel: number) => expect.closeTo(pixel, -0.5) as unknown;
    const dragged = Object.entries(fitted).map(([name, [x, y]]) => [name, [near(x + 40), near(y - 30)]] as const);
    await expect.poll(() => visitor.places()).toEqual(Object.fromEntries(dragged));
    await visitor.press("Zoom out");
    await expect.poll(() => visitor.places()).not.toEqual(Object.fromEntries(dragged));
    const before = await visitor.places();

    standIns.routers[0]!.children.push({ isSleepy: true, quality: 3 });
    standIns.routers.push({ children: [], isSilent: true });
    standIns.links.push({ from: 1, to: 5, quality: 3, reverseQuality: 3 });
    mesh.standIn(standIns);
    await visitor.press("Refresh");
    await visitor.sees("6 routers, 11 children");
    expect(await visitor.places()).toMatchObject(before);
    expect(await visitor.textOf("Weak spots")).toMatch(/0x1400\s+No answer/);
  });

  test("a visitor without rights sees the status, and gets the controls with the password", async () => {
    const lab = await openLab();
    const file = join(lab.directory, "password");
    writeFileSync(file, PASSWORD, { mode: 0o600 });
    const settings = ["-o", "Config:REST:PasswordFile", file, "-o", "Config:REST:AlwaysAskPassword", "true"];
    const host = await leaderOf(lab, ...WITH_REST, ...settings);
    const visitor = await Visitor.of(browser, host);
    await visitor.sees("All is well");
    expect(await visitor.page.getByRole("button").allInnerTexts()).toEqual(["Sign in"]);
    await visitor.go("Devices");
    await visitor.page.getByRole("main").getByRole("button", { name: "Sign in" }).click();
    await visitor.fill("Password", "open sesame");
    await visitor.answer("Sign in");
    await visitor.sees("That is not the password");
    await visitor.fill("Password", PASSWORD);
    await visitor.page.keyboard.press("Enter");
    await visitor.sees("THREAD_COMMISSIONER");
    expect(await download(visitor)).toContain(KEY);
    await visitor.press("Sign out");
    await visitor.sees("Sign in to add devices");
  });

  onBuilds("with five nodes", ["OT_BR_NCP", "OT_NEW_NCP"], (options, build) => {
    test("each view's task is done", { timeout: 600_000 }, async () => {
      // Avahi's probing does not speed up with the firmware's timers.
      const lab = await openLab({ ...options, speed: 1 });
      const site = await wireAvahis(lab);
      const { router } = site;
      await router.start("-B", "eth0", ...WITH_REST);
      const second = await lab.startHost(...WITH_REST);
      const third = await lab.addHost({ firmware: process.env.OT_NCP ?? options.firmware });
      await third.start(...WITH_REST);
      const [sleeper, joiner] = await Promise.all([lab.startHost(), lab.startHost()]);
      const nameOf = async (host: Host) => `0x${(await rloc16Of(host)).toString(16).toUpperCase().padStart(4, "0")}`;

      const visitor = await Visitor.of(browser, router);
      await visitor.fill("Network name", "home");
      await visitor.page.getByLabel("Channel").selectOption("15");
      await visitor.press("Form network");
      await visitor.sees("Attached as leader on channel 15");
      await visitor.sees("It routes between the mesh and eth0");
      await visitor.go("Devices");
      const key = hex((await router.wpan.get("Network:Key")) as Buffer);
      for (const host of [second, third]) await host.wpan.set("Thread:RouterSelectionJitter", 1);
      const others = await Promise.all([Visitor.of(browser, second), Visitor.of(browser, third)]);
      await scanAndJoin(others[0], "home", key);
      await paste(others[1], await download(visitor));
      for (const other of others) await other.sees("Attached as router");
      await sleeper.wpan.set("NCP:SleepyPollInterval", 1000);
      await sleeper.ctlOutput("join", "home", "-c", "15", "-k", key, "-T", "sleepy-end-device");
      // The simulated air has only perfect links, unless a filter says otherwise. OT_NCP has one.
      const hasFilter = await hasCapability(third, "MAC_ALLOWLIST");
      if (hasFilter) {
        await third.wpan.set("MAC:Filter:FixedRssi", -94);
        await third.wpan.insert("MAC:Filter:Entries", hex(await addressOf(second)));
      }
      const lamp = { host: "lamp", addresses: [await routableAddressOf(third)], services: [] };
      expect(await new Device(router, third).register(lamp)).toBe("ok");

      await visitor.go("Map");
      const refreshed = async () => visitor.press("Refresh").then(() => visitor.page.getByRole("main").textContent());
      const spots = hasFilter ? "At lamp: quality 1 of 3" : "No known link is weak";
      const whole = new RegExp(`3 routers, 1 child[^]*lamp, Router[^]*${spots}`);
      await expect.poll(refreshed, { interval: 3000, timeout: 240_000 }).toMatch(whole);
      await visitor.press(`${await nameOf(sleeper)}, Sleepy device`);
      expect(await visitor.textOf(await nameOf(sleeper))).toContain((await addressOf(sleeper)).toString("hex"));

      await visitor.go("Devices");
      await visitor.fill("PSKd", "J01NME");
      await visitor.press("Admit device");
      await visitor.sees("Open to any device");
      await joiner.ctlOutput("joiner", "--join", "J01NME");
      await joiner.ctlOutput("joiner", "--attach");
      await visitor.sees("is new on the mesh");
      await visitor.press("Stop the commissioner");
      if (build === "OT_NEW_NCP") await share(visitor, site);
      else await visitor.sees("The firmware cannot share credentials");

      await visitor.go("Channels");
      await visitor.press("Scan");
      await visitor.page.getByRole("radio", { name: /Channel 15 .*In use home/ }).waitFor();
      await moveTo(visitor, 20);
      await visitor.page.getByRole("radio", { name: /Channel 20 .*In use/ }).waitFor({ timeout: 180_000 });
      await untilAllOn([router, second, third, sleeper, joiner], 20);
    });
  });
});
