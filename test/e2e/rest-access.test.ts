// Who may use the REST server, and what it does with requests that it cannot take.
import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import type { Socket } from "node:net";
import { hostname } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import { http, type HttpOptions, WITH_REST } from "../../scripts/lab/http.js";
import { Lab } from "../../scripts/lab/lab.js";
import { wireRouter } from "../../scripts/lab/lan.js";
import type { Machine } from "../../scripts/lab/machine.js";
import { outputOf } from "../../scripts/lab/process.js";
import { MAX_GUESSES_PER_CALLER, MAX_PER_CALLER } from "../../src/adapters/otbr-rest/limits.js";
import { startWithEtc } from "../support/callers.js";
import { DATASET } from "../support/datasets.js";
import { failedWith, KEY, openLab } from "../support/mesh.js";
import { AS_NOBODY, hasOtherUsers, NOBODY } from "../support/users.js";

const SECRET = "/node/dataset/active";
const PASSWORD = "correct hörse";
const [ROUTER, LISTED, STRANGER, GUESSER] = ["10.0.0.1", "10.0.0.2", "10.0.0.3", "10.0.0.4"];
const PRINT_STATUS = [
  process.execPath,
  "-e",
  `fetch("http://127.0.0.1:8081${SECRET}").then((r) => console.log("%s", r.status))`,
];

function passwordOption(lab: Lab) {
  const path = join(lab.directory, "password");
  writeFileSync(path, `${PASSWORD}\n`, { mode: 0o600 });
  return ["-o", "Config:REST:PasswordFile", path];
}

function refusal(status: number, detail: RegExp) {
  return {
    status,
    json: { title: expect.any(String) as string, status, detail: expect.stringMatching(detail) as string },
  };
}

describe("a server on every address", () => {
  let lab: Lab, router: Host, lan: Machine;
  const fromLan = (localAddress: string, method: string, path: string, options?: HttpOptions) =>
    http(lan, method, path, { address: ROUTER, localAddress, ...options });
  const open = (from: Machine = router, host = "127.0.0.1", localAddress?: string) =>
    from.namespace.connect({ host, port: 8081, localAddress });
  const answerTo = (socket: Socket, bytes: string) => {
    socket.write(bytes);
    return text(socket);
  };
  let slowAnswers: Promise<string[]>;

  beforeAll(async () => {
    lab = await Lab.open();
    ({ router, lan } = await wireRouter(lab));
    await router.shell(`ip address add ${ROUTER}/24 dev eth0`);
    await lan.shell([LISTED, STRANGER, GUESSER].map((each) => `ip address add ${each}/24 dev eth0`).join(";"));
    const lists = ["-o", "Config:REST:TrustedAddresses", LISTED, "-o", "Config:REST:HostNames", "thread.example"];
    await router.start(...WITH_REST, ...passwordOption(lab), ...lists, "-d");
    await router.wpan.dataset.setActiveTlvs(DATASET);
    const starts = [
      "",
      "GET /node HTTP/1.1\r\nHo",
      "PUT /node/state HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n",
    ];
    slowAnswers = Promise.all(starts.map(async (start) => answerTo(await open(), start)));
  });
  afterAll(() => lab.close());

  test("every operation but the reads without secrets is refused to a stranger, as the description says", async () => {
    const { json } = await fromLan(STRANGER, "GET", "/openapi.json");
    const { paths } = json as { paths: Record<string, Record<string, { security?: unknown }>> };
    const privileged: string[] = [];
    for (const [path, operations] of Object.entries(paths).filter(([path]) => path.startsWith("/node")))
      for (const [method, { security }] of Object.entries(operations)) {
        const { status } = await fromLan(STRANGER, method, path);
        expect(status === 401, `${method} ${path}`).toBe(security !== undefined);
        expect(method === "get" || security !== undefined, `${method} ${path}`).toBe(true);
        if (method === "get" && security) privileged.push(path);
      }
    expect(privileged).toEqual(expect.arrayContaining([SECRET, "/node/dataset/pending", "/node/commissioner/joiner"]));
    expect(await router.wpan.dataset.getActiveTlvs()).toEqual(DATASET);
  });

  test("a secret takes root on loopback, a listed address or the password", async () => {
    const latin1 = { authorization: `Basic ${Buffer.from(`ha:${PASSWORD}`, "latin1").toString("base64")}` };
    for (const reply of [
      await http(router, "GET", SECRET),
      await http(router, "GET", SECRET, { address: "::1" }),
      await fromLan(LISTED, "GET", SECRET),
      await fromLan(STRANGER, "GET", SECRET, { password: PASSWORD }),
      await fromLan(STRANGER, "GET", SECRET, { headers: latin1 }),
    ])
      expect(reply).toMatchObject({ json: { networkKey: KEY }, headers: { "cache-control": "no-store" } });
    const refused = await fromLan(STRANGER, "GET", SECRET, { headers: { "x-forwarded-for": LISTED } });
    expect(refused).toMatchObject(refusal(401, /takes the password/));
    expect(refused.headers["www-authenticate"]).toMatch(/^Basic /);
  });

  test("guesses are slowed, and no log shows one", async () => {
    for (let count = 0; count < MAX_GUESSES_PER_CALLER; count++)
      expect(await fromLan(GUESSER, "GET", SECRET, { password: "incorrect" })).toMatchObject(refusal(401, /wrong/));
    expect(await fromLan(GUESSER, "GET", SECRET, { password: PASSWORD })).toMatchObject(refusal(429, /try again in/));
    expect((await fromLan(GUESSER, "GET", "/node")).status).toBe(200);
    await router.daemon.printed(/a wrong password from 10\.0\.0\.4/);
    expect(router.daemon.stderr).not.toMatch(/correct/);
  });

  test("foreign origins and host names are refused, whatever the method and the caller", async () => {
    for (const origin of ["null", "http://evil.example", "http://127.0.0.1:8080", "http://localhost:8081", ""])
      for (const method of ["GET", "DELETE", "OPTIONS"]) {
        const reply = await http(router, method, "/node", { headers: { origin } });
        expect(reply, `${method} from ${origin}`).toMatchObject(refusal(403, /pages from/));
        expect(Object.keys(reply.headers).join()).not.toContain("access-control");
      }
    for (const host of ["evil.example:8081", "127.0.0.1.evil.example", "localhost@evil.example", "[evil]"])
      expect(await http(router, "GET", "/node", { headers: { host } })).toMatchObject(refusal(403, /HostNames/));
    const ours: Record<string, string>[] = [
      { origin: "http://127.0.0.1:8081", "sec-fetch-mode": "cors" },
      { origin: "https://thread.example" },
      ...["LocalHost:8081", "Thread.Example.", "[fe80::1%25eth0]:8081", hostname()].map((host) => ({ host })),
    ];
    for (const headers of ours) expect((await http(router, "GET", "/node", { headers })).status).toBe(200);
    expect(await router.wpan.dataset.getActiveTlvs()).toEqual(DATASET);
  });

  test("what is too large, or is no HTTP, gets a JSON error", async () => {
    const large = " ".repeat(17 * 1024);
    expect(await http(router, "PUT", SECRET, { body: large })).toMatchObject(refusal(413, /16384 bytes/));
    expect(await http(router, "GET", "/node", { headers: { a: `a${large}a` } })).toMatchObject(refusal(431, /16384/));
    expect(await http(router, "GET", "/%zz")).toMatchObject(refusal(400, /not a valid URL/));
    expect(await http(router, "GET", `/${KEY}`)).toMatchObject(refusal(404, /"\/\[hidden]"/));
    expect(await answerTo(await open(), "\x16\x03\x01\r\n\r\n")).toMatch(/^HTTP\/1.1 400 .*"detail":"[^"]*not plain/s);
    expect(await answerTo(await open(), "GET /node HTTP/1.1\r\nConnection: close\r\n\r\n")).toMatch(
      /^HTTP\/1.1 400 .*"detail":"[^"]*Host/s,
    );
  });

  test("a caller with too many connections is refused alone, and gets its room back", async () => {
    const held = await Promise.all(Array.from({ length: MAX_PER_CALLER }, () => open(lan, ROUTER, STRANGER)));
    expect(await text(await open(lan, ROUTER, STRANGER))).toMatch(/^HTTP\/1.1 503 .*256 connections of 10.0.0.3/s);
    expect((await fromLan(LISTED, "GET", "/node")).status).toBe(200);
    for (const socket of held) socket.destroy();
    await expect.poll(async () => (await fromLan(STRANGER, "GET", "/node")).status).toBe(200);
  });

  test("requests that a caller piles up and abandons do not use up its room", async () => {
    const socket = await open(lan, ROUTER, STRANGER);
    const pile = "GET /node HTTP/1.1\r\nHost: localhost\r\n\r\n".repeat(2 * MAX_PER_CALLER);
    await new Promise((resolve) => socket.write(pile, resolve));
    socket.destroy();
    await expect.poll(async () => (await fromLan(STRANGER, "GET", "/node")).status).toBe(200);
  });

  test("slow senders are cut off", async () => {
    for (const answer of await slowAnswers) expect(answer).toMatch(/^HTTP\/1.1 408 .*within 10 s/s);
  });
});

test("nothing listens unless asked, and bad settings stop the start", async () => {
  const lab = await openLab();
  const host = await lab.startHost();
  expect(await host.shell("ss -Hltn")).toBe("");
  await host.daemon.stop();
  const start = (...args: string[]) => host.run(...host.daemonCommand(...args));
  const results = await Promise.all([
    start("--rest", ":8081"),
    start(...WITH_REST, "-o", "Config:REST:AlwaysAskPassword", "yes"),
    start(...WITH_REST, "-o", "Config:REST:PasswordFile", join(lab.directory, "missing")),
    start("--rest=192.0.2.1:8081"),
  ]);
  expect(results).toMatchObject([
    failedWith(/--rest: Config:REST:Listen: ":8081" is not/),
    failedWith(/there is no password/),
    failedWith(/missing: no such file/),
    failedWith(/cannot serve REST on 192.0.2.1:8081: this host has no such address/),
  ]);
});

test("behind a proxy, root and listed addresses need the password too", async () => {
  const lab = await openLab();
  const password = passwordOption(lab);
  chmodSync(password[2]!, 0o644);
  const settings = ["-o", "Config:REST:AlwaysAskPassword", "true", "-o", "Config:REST:TrustedAddresses", "127.0.0.1"];
  const host = await lab.startHost("--rest", "8081", ...password, ...settings);
  expect(host.daemon.stderr).toMatch(/every user can read the password[^]*REST API at http:\/\/127.0.0.1:8081/);
  expect((await http(host, "GET", SECRET)).status).toBe(401);
  expect((await http(host, "GET", SECRET, { password: PASSWORD })).status).toBe(204);
  expect(readFileSync(`/proc/${host.daemon.child.pid!}/cmdline`, "utf8")).not.toContain(PASSWORD);
});

describe.runIf(hasOtherUsers)("other local users", () => {
  test("in a chroot and without root, the server still tells the group's members from the rest", async () => {
    const lab = await openLab();
    const host = await lab.addHost();
    const etc = {
      passwd: `root:x:0:0::/:\nnobody:x:${NOBODY}:${NOBODY}::/:\nmember:x:1234:1234::/:\n`,
      group: "root:x:0:\nwpand:x:990:member\n",
    };
    await startWithEtc(
      lab,
      host,
      etc,
      ...WITH_REST,
      "-u",
      "nobody",
      "-o",
      "Config:Daemon:Chroot",
      join(lab.directory, "root"),
    );
    expect((await http(host, "PUT", SECRET, { json: {} })).status).toBe(201);
    expect(outputOf(await host.run("setpriv", "--reuid=1234", ...PRINT_STATUS))).toBe("200\n");
    expect(outputOf(await host.run(...AS_NOBODY, ...PRINT_STATUS))).toBe("403\n");
  });
});
