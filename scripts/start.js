// `npm start`. The demo has a network of its own, so the socket for the user's browser is made out here and handed in.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import process from "node:process";

/** A port that stays the same can be bookmarked and forwarded. If it is taken, any will do. */
const USUAL_PORT = 8480;

async function listenOn(port) {
  const server = createServer().listen(port, "127.0.0.1");
  await once(server, "listening");
  return server;
}

const server = await listenOn(USUAL_PORT).catch(() => listenOn(0));
const demo = spawn("scripts/isolate", ["node", "build/demo.cjs", "--socket=3", ...process.argv.slice(2)], {
  stdio: ["inherit", "inherit", "inherit", server._handle.fd],
});
server.close();
// The terminal sends Ctrl-C to the demo too. unshare passes no other signal on, but takes the demo with it when killed.
process.on("SIGINT", () => undefined);
for (const signal of ["SIGTERM", "SIGHUP"]) process.on(signal, () => demo.kill("SIGKILL"));
const [status] = await once(demo, "exit");
process.exitCode = status ?? 1;
