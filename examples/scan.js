// Lists the Thread networks in range: sudo node examples/scan.js [interface]
/* global AbortSignal, console, process */
import { connect } from "wpand";

const connection = await connect();
try {
  const wpan = await connection.open(process.argv[2]);
  for await (const { networkName, channel, rssi } of wpan.discover({ signal: AbortSignal.timeout(30_000) })) {
    // A name comes from the air, so it is quoted before a terminal sees it.
    console.log(`${JSON.stringify(networkName)} on channel ${channel} at ${rssi} dBm`);
  }
} catch (error) {
  console.error(`${error.code}: ${error.message}`);
  process.exitCode = 1;
} finally {
  connection.close();
}
