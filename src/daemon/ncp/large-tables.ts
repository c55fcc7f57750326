// Firmware from before 2021 cannot send a frame of over 512 bytes, and eleven prefixes make a table that is longer.
// It then retries that table's notification for ever, and every later notification waits behind it. So we switch that
// notification off, and work the table out from Network Data, which says the same in at most 254 bytes.
import { coalesce } from "../../base/async.js";
import { attempt, hasCode } from "../../base/errors.js";
import type { ValueOf } from "../../radio/spinel/codec.js";
import type { Published } from "../../radio/spinel/formats.js";
import { P } from "../../radio/spinel/properties.js";
import type { Readable } from "../../radio/spinel/property.js";
import { readInstead, type Session } from "../../radio/spinel/session.js";
import { isTooLarge } from "../../radio/spinel/status.js";
import { decodeNetworkData, serviceEntries } from "../../thread/network-data.js";
import type { ExternalRoute } from "../../thread/network.js";
import type { Ncp } from "./ncp.js";

/** A table with fewer entries fits 512 bytes even if all are this node's own, which the firmware lists twice. */
const LARGE_TABLE_ENTRIES = 10;

type Kind = "gateways" | "routes";

function entriesOf(networkData: Buffer, kind: Kind, isLocal: boolean): Published<ExternalRoute>[] {
  return decodeNetworkData(networkData).prefixes.flatMap(({ address, length, [kind]: offers }) =>
    offers.map((offer) => ({ address, length, isLocal, ...offer })),
  );
}

async function readEntries(session: Session, kind: Kind): Promise<Published<ExternalRoute>[]> {
  const [network, own] = await Promise.all([
    session.get(P.leaderNetworkData),
    session.getIfSupported(P.localNetworkData),
  ]);
  return [...entriesOf(network, kind, false), ...entriesOf(own ?? Buffer.alloc(0), kind, true)];
}

async function deriveRoutes(session: Session): Promise<ValueOf<typeof P.routes.codec>> {
  const [routes, ownRloc16] = await Promise.all([readEntries(session, "routes"), session.get(P.rloc16)]);
  return routes.map((route) => ({ ...route, nextHopIsHost: route.rloc16 === ownRloc16 }));
}

function guard<T>(ncp: Ncp, table: Readable<T>, kind: Kind, derive: (session: Session) => Promise<T>): void {
  const { client } = ncp;
  /** The signal of the session in which the table proved too large. The next recovery clears the filter. */
  let tooLargeIn: AbortSignal | undefined;

  readInstead(client, table, async (session, read) => {
    if (tooLargeIn !== session.signal) {
      try {
        return await read();
      } catch (error) {
        if (!isTooLarge(error)) throw error;
      }
      ncp.log.notice(`${table.name} is too large for the firmware to send; reading it from Network Data from now on`);
      await ncp.tolerate(`switch off the notifications of ${table.name}`, session.insert(P.mutedProperties, table.id));
      tooLargeIn = session.signal;
    }
    const value = await derive(session);
    client.publish(table, value);
    return value;
  });

  const refresh = coalesce(() =>
    ncp.inBackground(`read ${table.name}`, async (session) => void (await session.get(table))),
  );
  client.observe(P.leaderNetworkData, (networkData, unasked) => {
    if (!unasked) return;
    // Malformed Network Data is reported elsewhere, by the features that use it.
    const entries = attempt(() => entriesOf(networkData, kind, false)) ?? [];
    if (tooLargeIn?.aborted === false || entries.length >= LARGE_TABLE_ENTRIES) void refresh();
  });
}

export function guardLargeTables(ncp: Ncp): void {
  // Firmware of 2018, and any that cannot offer services, has no table of them. It is never announced.
  readInstead(ncp.client, P.leaderServices, (session, read) =>
    read().catch((error: unknown) => {
      if (!hasCode(error, "NotSupported") && !isTooLarge(error)) throw error;
      return session.get(P.leaderNetworkData).then(serviceEntries);
    }),
  );
  guard(ncp, P.onMeshPrefixes, "gateways", (session) => readEntries(session, "gateways"));
  guard(ncp, P.routes, "routes", deriveRoutes);
}

/** An earlier session may have switched a table's notifications off. */
export async function unmuteTables(session: Session): Promise<void> {
  if (session.client.has("UNSOL_UPDATE_FILTER")) await session.set(P.mutedProperties, []);
}
