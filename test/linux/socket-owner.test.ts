import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { ownerOfPeer } from "../../src/linux/socket-owner.js";

test.each([
  ["127.0.0.1", "127.0.0.1"],
  ["::", "127.0.0.1"],
  ["::", "::ffff:127.0.0.1"],
  ["::", "::1"],
])("a server on %s knows who calls %s, but only while a process holds that socket", async (listen, host) => {
  const server = createServer({ allowHalfOpen: true }).listen(0, listen);
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  const client = connect({ host, port });
  const [accepted] = (await once(server, "connection")) as [Socket];
  onTestFinished(() => {
    accepted.destroy();
    server.close();
  });
  const { localAddress, localPort, remoteAddress } = accepted;
  expect(ownerOfPeer(accepted)).toBe(process.getuid!());
  // The listener on that port is no connection.
  expect(ownerOfPeer({ localAddress, localPort: 9, remoteAddress, remotePort: localPort })).toBeUndefined();
  await once(client.destroy(), "close");
  expect(ownerOfPeer(accepted)).toBeUndefined();
});
