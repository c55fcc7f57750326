// Kills at random moments, and rounds of reset and replug. `npm run soak` runs a thousand of the latter.
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { descriptorsOf, resetAndReplug } from "../../scripts/lab/cycle.js";
import type { Host } from "../../scripts/lab/host.js";
import { PrefixFlag } from "../../src/api/index.js";
import { IS_LONG } from "../support/long.js";
import { KEY, leaderOf, onEachNcp, openLab } from "../support/mesh.js";
import { fc } from "../support/random.js";

const KILLS = IS_LONG ? 200 : 3;

/** Something that a user changes. Its values are numbers from 1 to 100, and no two in a row are the same. */
interface Knob {
  write(host: Host, value: number): Promise<void>;
  read(host: Host): Promise<unknown>;
}

const KNOBS: Knob[] = [
  {
    write: ({ wpan }, value) => wpan.set("NCP:TXPower", -value),
    read: async ({ wpan }) => -Number(await wpan.get("NCP:TXPower")),
  },
  {
    write: ({ wpan }, value) => wpan.set("Thread:ChildTimeout", 1000 + value),
    read: async ({ wpan }) => Number(await wpan.get("Thread:ChildTimeout")) - 1000,
  },
  {
    // Each replaces the last, so one that was removed and came back would show.
    write: async ({ wpan }, value) => void (await wpan.addressing.setLocalNetworkData(prefixTlv(value))),
    async read({ wpan }) {
      const found = JSON.stringify(await wpan.get("Thread:OnMeshPrefixes")).matchAll(/fd11:(\w+)::[^"]*origin:user/g);
      return Number([...found].map(([, group]) => parseInt(group!, 16)).join(" and "));
    },
  },
  {
    write: ({ wpan }, value) => wpan.meshcop.updateTxtEntries([{ key: "vn", value: `${value}` }]),
    read: async ({ wpan }) => Number((await wpan.meshcop.getTxtEntries())[0]?.value.toString()),
  },
];

/** fd11:VALUE::/64, on-mesh and stable. */
function prefixTlv(value: number) {
  return Buffer.of(3, 16, 0, 64, 0xfd, 0x11, 0, value, 0, 0, 0, 0, 5, 4, 0, 0, PrefixFlag.onMesh >> 8, 0);
}

const kill = fc.record({
  afterMs: fc.integer({ min: 0, max: 300 }),
  resetsRadio: fc.boolean(),
  /** The next daemon is killed too, before or during its recovery. */
  againAfterMs: fc.option(fc.integer({ min: 0, max: 30 }), { freq: 2 }),
});

onEachNcp("endurance", (options) => {
  test(`${KILLS} kills lose no change that was acknowledged`, { timeout: KILLS * 40_000 }, async () => {
    const host = await leaderOf(await openLab(options));
    for (const knob of KNOBS) await knob.write(host, 1);
    const acknowledged = KNOBS.map(() => 1);
    const next = (value: number) => (value % 100) + 1;
    let changes = 0;
    const keepChanging = async (knob: Knob, index: number) => {
      for (; ; changes++) {
        await knob.write(host, next(acknowledged[index]!));
        acknowledged[index] = next(acknowledged[index]!);
      }
    };

    for (const { afterMs, resetsRadio, againAfterMs } of fc.sample(fc.noBias(kill), KILLS)) {
      const writers = Promise.allSettled(KNOBS.map(keepChanging));
      await sleep(afterMs);
      await host.daemon.stop("SIGKILL");
      await writers;
      if (resetsRadio) host.radio.reset();
      if (againAfterMs !== null) {
        await host.launch().printed(/serves/);
        await sleep(againAfterMs);
        await host.daemon.stop("SIGKILL");
      }
      await host.start();
      expect(await host.wpan.get("Network:Key")).toEqual(Buffer.from(KEY, "hex"));
      for (const [index, knob] of KNOBS.entries()) {
        const value = await knob.read(host);
        // The change that was under way may have been made.
        expect([acknowledged[index], next(acknowledged[index]!)], `knob ${index}`).toContain(value);
        acknowledged[index] = Number(value);
      }
    }
    await host.reaches("associated");
    if (IS_LONG) console.log(`${changes} changes were acknowledged`);
  });

  test("resets and replugs leave no descriptor behind", async () => {
    const host = await leaderOf(await openLab({ ...options, speed: 50 }));
    await resetAndReplug(host);
    const descriptors = descriptorsOf(host);
    for (let cycle = 0; cycle < 2; cycle++) await resetAndReplug(host);
    expect(descriptorsOf(host)).toBe(descriptors);
  });
});
