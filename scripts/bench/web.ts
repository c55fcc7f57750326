// The web page's map of the largest mesh, in Chromium. Each time runs from opening the page, with an empty cache.
import { standInsOf } from "../../src/radio/sim/stand-ins.js";
import { CHROMIUM, launchBrowser } from "../lab/browser.js";
import { simulatorOf } from "../lab/home.js";
import { exposePage, WITH_REST } from "../lab/http.js";
import { Lab } from "../lab/lab.js";
import { type Figures, quantile, repeat } from "./figures.js";

const [ROUTERS, CHILDREN] = [32, 511];
const RUNS = 5;

/** Runs in the page. The second frame begins once the first has been painted. */
function whenDrawn(nodes: number): string {
  return `new Promise(function look(resolve) {
    const isThere = document.querySelectorAll(".node").length >= ${nodes};
    requestAnimationFrame(() => (isThere ? requestAnimationFrame(() => resolve(performance.now())) : look(resolve)));
  })`;
}

/** Gives no figures without Chromium. */
export async function measureWebPage(): Promise<Figures> {
  if (CHROMIUM === undefined) return {};
  const [browser, lab] = await Promise.all([launchBrowser(), Lab.open()]);
  try {
    const host = await lab.startHost(...WITH_REST);
    await host.ctlOutput("form", "bench");
    simulatorOf(host).mesh.standIn(standInsOf(ROUTERS, CHILDREN));
    const url = `${await exposePage(host)}#map`;
    const first = await browser.newPage();
    await first.goto(url, { waitUntil: "commit" });
    const [routersMs, wholeMs] = await Promise.all(
      [ROUTERS, ROUTERS + CHILDREN].map((nodes) => first.evaluate<number>(whenDrawn(nodes))),
    );
    await first.getByText("Refreshes by itself").waitFor();
    // The first page stays open, so that the daemon has the answers at hand.
    const laterMs = await repeat(RUNS, async () => {
      const page = await browser.newPage();
      await page.goto(url, { waitUntil: "commit" });
      return page.evaluate<number>(whenDrawn(ROUTERS + CHILDREN)).finally(() => page.close());
    });
    const label = `web page, ${ROUTERS} routers, ${CHILDREN} children`;
    return {
      [`${label}: map drawn from known answers, ms`]: quantile(laterMs, 0.5),
      [`${label}: first nodes drawn during a survey, ms`]: routersMs ?? NaN,
      [`${label}: last node drawn during a survey, ms`]: wholeMs ?? NaN,
    };
  } finally {
    await Promise.all([browser.close(), lab.close()]);
  }
}
