// npm run screenshots [-- DIRECTORY]: draws the README's picture, and into DIRECTORY every view, wide and narrow, light
// and dark. The mesh is simulated.
import { join } from "node:path";
import type { Browser } from "playwright-core";
import { messageOf } from "../src/base/errors.js";
import { DiscoveryP } from "../src/radio/spinel/discovery-properties.js";
import { Command } from "../src/radio/spinel/frame.js";
import { Avahi } from "./lab/avahi.js";
import { launchBrowser } from "./lab/browser.js";
import { prepareHome, simulatorOf } from "./lab/home.js";
import type { Host } from "./lab/host.js";
import { exposePage, WITH_REST } from "./lab/http.js";
import { Lab } from "./lab/lab.js";
import { wireRouter } from "./lab/lan.js";
import { eventually } from "./lab/process.js";

const README_PICTURE = "docs/map.png";
const SIZES = { wide: { width: 1280, height: 760 }, narrow: { width: 390, height: 844 } };
/** Of the nodes other than ours, in the order of their RLOC16s. */
const NAMES = `hall-light front-door thermostat kitchen-plug leak-sensor window blinds upstairs-light smoke-alarm
  bedside patio-light garden-valve porch-lamp garage-plug garage-door doorbell`.split(/\s+/);
/** What shows that a view is whole. */
const VIEWS = { overview: ".check", map: "text=Refreshes by itself", channels: ".bar", devices: "text=Make a code" };

/** Has the simulated SRP server report a host name for each node. */
async function nameNodes(router: Host): Promise<void> {
  const { nodes } = await router.wpan.topology({ mesh: true });
  const others = nodes.filter(({ relation }) => relation !== "self").sort((left, right) => left.rloc16 - right.rloc16);
  for (const [id, { addresses = [] }] of others.entries()) {
    const request = {
      host: Buffer.from(NAMES[id] ?? `device-${id}`),
      addresses,
      ticket: { id, context: Buffer.of(1) },
    };
    simulatorOf(router).notify(Command.inserted, DiscoveryP.dnssdHost, request);
  }
  await untilService(router, `of ${others.length} hosts`);
}

function untilService({ wpan }: Host, words: string): Promise<void> {
  const isSaid = async (): Promise<boolean> =>
    (await wpan.borderRouter.status()).services.some(({ detail }) => detail.includes(words));
  return eventually(`a service to say "${words}"`, isSaid);
}

async function startHome(lab: Lab): Promise<string> {
  const { router } = await wireRouter(lab);
  const populate = prepareHome(router);
  const avahi = new Avahi(router, lab.directory, "router");
  await avahi.install();
  await Promise.all([avahi.start(), router.start("-B", "eth0", ...WITH_REST)]);
  await router.ctlOutput("form", "home", "-c", "15");
  await untilService(router, "of 0 hosts");
  populate();
  await nameNodes(router);
  return exposePage(router);
}

async function shoot(browser: Browser, url: string, directory: string | undefined): Promise<void> {
  const page = await browser.newPage({ viewport: SIZES.wide, deviceScaleFactor: 1.5 });
  await page.goto(`${url}#map`);
  await page.locator(VIEWS.map).waitFor();
  await page.screenshot({ path: README_PICTURE });
  if (directory === undefined) return;
  for (const [size, viewport] of Object.entries(SIZES)) {
    const each = await browser.newPage({ viewport });
    for (const [view, sign] of Object.entries(VIEWS)) {
      await each.goto(`${url}#${view}`);
      await each.locator(sign).first().waitFor();
      for (const colorScheme of ["light", "dark"] as const) {
        await each.emulateMedia({ colorScheme });
        await each.screenshot({ path: join(directory, `${view}-${size}-${colorScheme}.png`) });
      }
    }
  }
}

async function main(): Promise<void> {
  const browser = await launchBrowser();
  const lab = await Lab.open({ hasBorderRouting: true });
  try {
    await shoot(browser, await startHome(lab), process.argv[2]);
  } finally {
    await Promise.all([browser.close(), lab.close()]);
  }
}

main().catch((error: unknown) => {
  console.error(`screenshots: ${messageOf(error)}`);
  process.exitCode = 1;
});
