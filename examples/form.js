// Starts a network unless there is one, and reports each step: sudo node examples/form.js [interface]
/* global console, process */
import { connect } from "wpand";

const connection = await connect();
try {
  const { lowpan } = await connection.open(process.argv[2]);
  await lowpan.registerCallback({ onStateChanged: (state) => console.log(`state: ${state}`) });
  if (!(await lowpan.isProvisioned())) await lowpan.form({ networkName: "example" }, { wait: true });
  const { identity, role } = await lowpan.status();
  console.log(`${role} of ${JSON.stringify(identity.networkName)} on channel ${identity.channel}`);
} catch (error) {
  console.error(`${error.code}: ${error.message}`);
  process.exitCode = 1;
} finally {
  connection.close();
}
