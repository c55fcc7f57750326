import type { Clock } from "../../base/clock.js";
import type { Logger } from "../../base/log.js";
import type { BytePipe } from "../../base/pipe.js";
import { SpinelClient } from "../../radio/spinel/client.js";
import { followDataset } from "./dataset.js";
import { guardLargeTables } from "./large-tables.js";
import { Ncp } from "./ncp.js";
import { recover } from "./recovery.js";
import type { Store } from "./store.js";
import { watchNcp } from "./watch.js";

/** The NCP is sent nothing until `supervisor.start()`. */
export function createNcp(pipe: BytePipe, store: Store, clock: Clock, log: Logger): Ncp {
  const ncp: Ncp = new Ncp(new SpinelClient(pipe, clock, log), store, clock, log, (session) => recover(ncp, session));
  followDataset(ncp);
  guardLargeTables(ncp);
  watchNcp(ncp);
  return ncp;
}
