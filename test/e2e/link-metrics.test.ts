import { expect, test } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import { DEFAULT_PROFILE } from "../../src/radio/sim/profiles.js";
import { decode } from "../../src/radio/spinel/codec.js";
import { Capability } from "../../src/radio/spinel/constants.js";
import { Command } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import { simulatorOf } from "../support/addressing.js";
import { hex } from "../support/bytes.js";
import { failedWith, hasCapability, leaderOf, onFirmware, openLab, pairOf, untilReachable } from "../support/mesh.js";

const answerOf = (host: Host, name: string) => expect.poll(() => host.wpan.get(`LinkMetrics:${name}`));

onFirmware("link metrics", (options) => {
  test("a neighbour answers a query, keeps a series, and reports in its acknowledgements", async ({ skip }) => {
    const [parent, host] = await pairOf(await openLab(options));
    skip(!(await hasCapability(host, "THREAD_LINK_METRICS")), "the build lacks OT_LINK_METRICS_INITIATOR");
    const neighbor = await parent.text("IPv6:LinkLocalAddress");
    const ask = (command: string, ...args: string[]) => host.ctlOutput("linkmetrics", command, neighbor, ...args);
    const manage = async (status: string, ...args: string[]) => {
      await ask("mgmt", ...args);
      await answerOf(host, "MgmtResponse").toEqual({ Source: neighbor, Status: status });
    };

    await ask("query", "single", "mr");
    await answerOf(host, "QueryResult").toEqual({ Source: neighbor, Status: "SUCCESS", "Link margin": 80, RSSI: -20 });

    await manage("SUCCESS", "forward", "7", "l", "p");
    await manage("SERIESID_ALREADY_REGISTERED", "forward", "7", "l", "p");
    for (let count = 0; count < 3; count++) await ask("probe", "7", "10");
    await ask("query", "forward", "7");
    await answerOf(host, "QueryResult").toEqual({ Source: neighbor, Status: "SUCCESS", "PDU count": 3 });
    await manage("SUCCESS", "forward", "7", "X");

    await manage("SUCCESS", "enhanced-ack", "register", "m");
    await untilReachable(host, await parent.text("IPv6:MeshLocalAddress"));
    await answerOf(host, "LastEnhAckIE").toEqual({ "Link margin": expect.any(Number) as unknown });
    expect(await host.ctl("linkmetrics", "query", "fe80::1", "single", "p")).toMatchObject(
      failedWith(/not a neighbour's/),
    );
  });
});

test("a query and its answer are those recorded from firmware", async () => {
  const neighbor = "fe80::a030:cb66:37a0:f9ac";
  const query = hex("fe80000000000000a030cb6637a0f9ac 00 0f");
  const report = hex("fe80000000000000a030cb6637a0f9ac 00 1300 05000101000000 02000200 02000450 020008ec");
  const capabilities = [...DEFAULT_PROFILE.capabilities, Capability.THREAD_LINK_METRICS];
  const host = await leaderOf(await openLab({ profile: { ...DEFAULT_PROFILE, capabilities } }));
  const chip = simulatorOf(host);
  const queries: Buffer[] = [];
  chip.onSet(P.metricsQuery, (value) => void queries.push(P.metricsQuery.codec.write(value)));

  await host.ctlOutput("linkmetrics", "query", neighbor, "single", "pqmr");
  expect(queries).toEqual([query]);
  chip.notify(Command.is, P.metricsReport, decode(P.metricsReport.codec, report));
  const metrics = { "PDU count": 1, LQI: 0, "Link margin": 80, RSSI: -20 };
  await answerOf(host, "QueryResult").toEqual({ Source: neighbor, Status: "SUCCESS", ...metrics });

  // An old answer must not pass for that to a new query.
  await host.ctlOutput("linkmetrics", "query", neighbor, "single", "r");
  expect(await host.wpan.get("LinkMetrics:QueryResult")).toEqual({});
});

test("firmware without link metrics says so", async () => {
  const host = await leaderOf(await openLab());
  expect(await host.ctl("linkmetrics", "query", "fe80::1", "single", "r")).toMatchObject(
    failedWith(/lacks the capability THREAD_LINK_METRICS/),
  );
});
