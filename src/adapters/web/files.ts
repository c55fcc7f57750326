// The page's own files, from memory.
import { gunzipSync } from "node:zlib";
import type { Route } from "../otbr-rest/route.js";

/** Filled in by scripts/build.js: JSON with each file's name, and its content as gzip in Base64. */
declare const WEB_PAGE: string | undefined;

const TYPES: Readonly<Record<string, string>> = {
  html: "text/html",
  js: "text/javascript",
  css: "text/css",
  svg: "image/svg+xml",
  txt: "text/plain",
};

/** Nothing inline, nothing from another host, no text turned into markup, and no frame around it to steal clicks. */
const POLICY = [
  "default-src 'none'",
  ...["script", "style", "img", "connect"].map((kind) => `${kind}-src 'self'`),
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join("; ");
const HEADERS = { "content-security-policy": POLICY, vary: "accept-encoding" };

export function fileRoutes(): Route[] {
  const files = typeof WEB_PAGE === "string" ? (JSON.parse(WEB_PAGE) as [name: string, content: string][]) : [];
  return files.map(([name, content]): Route => {
    const zipped = Buffer.from(content, "base64");
    const type = `${TYPES[name.replace(/.*\./, "")] ?? ""}; charset=utf-8`;
    return {
      method: "GET",
      path: name === "index.html" ? "/" : `/web/${name}`,
      access: "open",
      summary: `The web page's ${name}`,
      responses: { 200: "The file" },
      handle: (request) =>
        /\bgzip\b(?!;\s*q=0(\.0*)?\s*(,|$))/i.test(request.header("accept-encoding") ?? "")
          ? { body: zipped, type, headers: { ...HEADERS, "content-encoding": "gzip" } }
          : { body: gunzipSync(zipped), type, headers: HEADERS },
    };
  });
}
