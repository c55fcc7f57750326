// What the daemon does for its web page, seen without a browser.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { addCommissioner } from "../../scripts/lab/commissioner.js";
import { simulatorOf } from "../../scripts/lab/home.js";
import { exposePage, http, WITH_REST } from "../../scripts/lab/http.js";
import { DATASET } from "../support/datasets.js";
import { KEY, leaderOf, NETWORK, openLab } from "../support/mesh.js";
import { hasOtherUsers } from "../support/users.js";
import { expectPageServed, followEvents } from "../support/web.js";

test("the page is small and has a strict policy, and bad input changes nothing", async () => {
  const host = await (await openLab()).addHost();
  addCommissioner(simulatorOf(host));
  await host.start(...WITH_REST);
  const page = await http(host, "GET", "/");
  expect(page.headers["content-security-policy"]).toMatch(
    /^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/,
  );
  expect(page.headers["content-security-policy"]).not.toMatch(/unsafe|\*|data:/);
  let size = 0;
  for (const file of ["", ...page.text.match(/web\/[\w.]+/g)!]) {
    const { headers } = await http(host, "GET", `/${file}`, { headers: { "accept-encoding": "br, gzip" } });
    expect(headers["content-encoding"]).toBe("gzip");
    size += Number(headers["content-length"]);
  }
  expect(size).toBeLessThan(150_000);
  expect((await http(host, "GET", "/web/licences.txt")).text).toMatch(/== preact ==[^]*MIT/);

  const refusalOf = async (action: string, json: object) => {
    const { status, text } = await http(host, "POST", `/web/${action}`, { json });
    expect(text).not.toContain(KEY.slice(0, 12));
    return `${status} ${text}`;
  };
  const dataset = DATASET.toString("hex");
  const admission = { pskd: "J01NME", eui64: "", seconds: 60 };
  expect(await refusalOf("export", {})).toMatch(/^404 .*no dataset/);
  await host.ctlOutput("form", ...NETWORK);
  const before = await host.wpan.dataset.getActiveTlvs();
  expect(await refusalOf("import", { dataset, replace: true })).toMatch(/^409 .*leave it first/);
  expect(await refusalOf("admit", { ...admission, eui64: "18b4" })).toMatch(/^400 .*EUI-64: 16 hex digits/);
  expect(await refusalOf("admit", { ...admission, seconds: 0 })).toMatch(/^400 .*0 seconds/);
  expect(await refusalOf("move", { channel: "20" })).toMatch(/^400 .*channel: a number/);
  expect(await refusalOf("move", { channel: 5 })).toMatch(/^400 .*no channel 5/);
  expect(await host.text("Commissioner:State")).toBe("disabled");
  await host.wpan.set("Interface:Up", false);
  expect(await refusalOf("form", { networkName: "other", replace: false })).toMatch(/^409 .*stored network/);
  expect(await refusalOf("import", { dataset: `0510${KEY}`, replace: true })).toMatch(/^400 .*lacks channel, panId/);
  expect(await refusalOf("import", { dataset: `0511${KEY}`, replace: true })).toMatch(/^400 .*cut short/);
  expect(await host.wpan.dataset.getActiveTlvs()).toEqual(before);
});

test("without rights no action works, and the events hold no secret", async () => {
  const lab = await openLab();
  const file = join(lab.directory, "password");
  writeFileSync(file, "open sesame", { mode: 0o600 });
  const settings = ["-o", "Config:REST:PasswordFile", file, "-o", "Config:REST:AlwaysAskPassword", "true"];
  const host = await leaderOf(lab, ...WITH_REST, ...settings);
  const { paths } = (await http(host, "GET", "/openapi.json")).json as { paths: Record<string, object> };
  const statuses: Record<string, number> = {};
  for (const [path, methods] of Object.entries(paths))
    if (path.startsWith("/web/") && "post" in methods)
      statuses[path] = (await http(host, "POST", path, { json: {} })).status;
  expect(statuses).toMatchObject({ "/web/export": 401, "/web/leave": 401 });
  expect(Object.entries(statuses).filter(([, status]) => status !== 401)).toEqual([
    ["/web/survey", 200],
    ["/web/sign-in", 403],
  ]);

  const events = await followEvents(await exposePage(host), "?mesh");
  await host.wpan.channelManager.requestChange(20);
  await expect
    .poll(() => events.readings)
    .toMatchObject({ channels: { value: { move: { channel: 20 } } }, mesh: { value: { isPartial: false } } });
  expect(Object.keys(events.readings).sort()).toEqual(["access", "channels", "health", "mesh", "status"]);
  const pskc = (await host.wpan.get("Network:PSKc")) as Buffer;
  for (const secret of [KEY, pskc.toString("hex"), '"Buffer"']) expect(events.text).not.toContain(secret);
});

test.runIf(hasOtherUsers)("the page is served after the daemon has changed its user and its root", async () => {
  const lab = await openLab();
  const host = await leaderOf(
    lab,
    ...WITH_REST,
    "-u",
    "nobody",
    "-o",
    "Config:Daemon:Chroot",
    join(lab.directory, "root"),
  );
  await expectPageServed(host, NETWORK[0]);
});
