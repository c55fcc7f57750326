// The web page, as a visitor's browser and as a plain client see it.
import { createRequire } from "node:module";
import { readFileSync } from "node:fs";
import type { AxeResults } from "axe-core";
import type { Browser, Page } from "playwright-core";
import { expect, onTestFinished } from "vitest";
import { exposePage, http } from "../../scripts/lab/http.js";
import type { Machine } from "../../scripts/lab/machine.js";
import type { Readings, Update } from "../../src/adapters/web/protocol.js";

export const [WIDE, NARROW] = [
  { width: 1280, height: 760 },
  { width: 360, height: 720 },
];

/** Reads the page's events until the test ends, or `close` is called. */
export async function followEvents(url: string, query = "") {
  const stop = new AbortController();
  const close = () => stop.abort();
  onTestFinished(close);
  const { body } = await fetch(`${url}web/events${query}`, { signal: stop.signal });
  const seen = { text: "", close, readings: {} as Readings };
  const write = (text: string) => {
    seen.text += text;
    for (const event of seen.text.split("\n\n").slice(0, -1))
      Object.assign(seen.readings, (JSON.parse(event.replace("data: ", "")) as Update).readings);
  };
  body!.pipeThrough(new TextDecoderStream()).pipeTo(new WritableStream({ write })).catch(close);
  return seen;
}

/** The page and each file that it names arrive, and its events tell of this network. */
export async function expectPageServed(machine: Machine, networkName: string) {
  const files = (await http(machine, "GET", "/")).text.match(/web\/[\w.]+/g) ?? [];
  expect(files).toContain("web/main.js");
  for (const file of files) expect((await http(machine, "GET", `/${file}`)).status).toBe(200);
  const { readings } = await followEvents(await exposePage(machine), "?mesh");
  await expect
    .poll(() => readings)
    .toMatchObject({
      access: { value: { isPrivileged: true } },
      status: { value: { network: { networkName } } },
      mesh: { value: { nodes: [{ relation: "self" }] } },
    });
}

/** A browser tab. The test fails if the page throws, breaks its content security policy, or calls another host. */
export class Visitor {
  private constructor(readonly page: Page) {}

  static async of(browser: Browser, machine: Machine, view = "overview") {
    const [page, url] = await Promise.all([browser.newPage({ viewport: WIDE }), exposePage(machine)]);
    const faults: string[] = [];
    page.setDefaultTimeout(90_000);
    page.on("pageerror", ({ message }) => faults.push(message));
    page.on("console", (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()));
    page.on("request", (request) => request.url().startsWith(url) || faults.push(request.url()));
    onTestFinished(async () => {
      await page.context().close();
      expect(faults).toEqual([]);
    });
    await page.goto(`${url}#${view}`);
    return new Visitor(page);
  }

  go(view: string) {
    return this.page.getByRole("navigation").getByRole("link", { name: view }).click();
  }

  button(name: string | RegExp) {
    return this.page.getByRole("button", { name, exact: true });
  }

  press(name: string | RegExp) {
    return this.button(name).click();
  }

  /** Presses a button of the dialog that is open, or is about to be. */
  answer(name: string) {
    return this.page.getByRole("dialog").getByRole("button", { name }).click();
  }

  fill(label: string, text: string) {
    return this.page.getByLabel(new RegExp(`^${label}`)).fill(text);
  }

  /** Waits until the text is in sight. */
  sees(text: string | RegExp) {
    return this.page.getByText(text).filter({ visible: true }).first().waitFor();
  }

  textOf(region: string | RegExp) {
    return this.page.getByRole("region", { name: region }).innerText();
  }

  /** Where each node of the map is on the screen, by its title. */
  async places() {
    const entries = await this.page.evaluate<
      [string, [number, number]][]
    >(`[...document.querySelectorAll(".node")].map((node) => {
      const { e, f } = node.getScreenCTM();
      return [node.textContent, [Math.round(e), Math.round(f)]];
    })`);
    return Object.fromEntries(entries);
  }

  /** What the QR code says, as a camera would read it off the screen. */
  async scanQrCode() {
    const picture = await this.page.getByRole("img", { name: /QR code/ }).screenshot();
    return this.page.evaluate<string | undefined>(`${sourceOf("jsqr")}; (async () => {
      const image = await createImageBitmap(new Blob([new Uint8Array(${JSON.stringify([...picture])})]));
      const canvas = new OffscreenCanvas(image.width, image.height).getContext("2d");
      canvas.drawImage(image, 0, 0);
      return jsQR(canvas.getImageData(0, 0, image.width, image.height).data, image.width, image.height)?.data;
    })()`);
  }

  /** Wide and light, and then at a phone's width and dark: axe finds nothing, and nothing sticks out at the side. */
  async expectAccessible() {
    const { page } = this;
    if (await page.evaluate("typeof axe === 'undefined'")) await page.evaluate(`${sourceOf("axe-core/axe.min.js")}; 0`);
    for (const [viewport, colorScheme] of [
      [NARROW, "dark"],
      [WIDE, "light"],
    ] as const) {
      await Promise.all([page.setViewportSize(viewport), page.emulateMedia({ colorScheme })]);
      const violations = await page.evaluate<AxeResults["violations"]>(
        "axe.run({ preload: false, resultTypes: ['violations'] }).then((results) => results.violations)",
      );
      expect(violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`))).toEqual([]);
      expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(viewport.width);
    }
  }
}

function sourceOf(library: string) {
  return readFileSync(createRequire(import.meta.url).resolve(library), "utf8");
}
