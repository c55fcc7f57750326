// The one function that makes the NCP match the wanted state.
import { isRefusal, messageOf } from "../../base/errors.js";
import { identify } from "../../radio/spinel/identify.js";
import { P } from "../../radio/spinel/properties.js";
import type { Session } from "../../radio/spinel/session.js";
import { clearDataset, readDataset, seenOnRadio, writeDataset } from "./dataset.js";
import { unmuteTables } from "./large-tables.js";
import { lowerInterface, startThread, stopThread } from "./lifecycle.js";
import { leaveMark } from "./mark.js";
import type { Ncp } from "./ncp.js";
import { presetFields, writeSingleFields } from "./presets.js";
import { restoreSettings } from "./settings.js";

async function eraseNetwork(ncp: Ncp, session: Session): Promise<void> {
  // Thread may be stopped already. If it is not, the NCP refuses the next step too.
  await stopThread(session).catch((error: unknown) => {
    if (!isRefusal(error)) throw error;
  });
  await clearDataset(ncp, session);
}

/** The radio's dataset wins, since the network may have moved while we were away. Another radio's does not. */
async function reconcileDataset(ncp: Ncp, session: Session): Promise<void> {
  const { wanted } = ncp.store;
  let tlvs = await readDataset(ncp, session);
  const isSameRadio = seenOnRadio(ncp, tlvs).radio.equals(wanted.radio);
  if (wanted.dataset.length > 0 && (tlvs.length === 0 || (!isSameRadio && !tlvs.equals(wanted.dataset)))) {
    ncp.log.notice("the radio does not hold the stored network; restoring it");
    await eraseNetwork(ncp, session);
    await ncp.tolerate("restore the network", writeDataset(ncp, session, wanted.dataset));
    tlvs = await readDataset(ncp, session);
  }
  if (tlvs.length === 0)
    return ncp.tolerate("restore the preset fields", writeSingleFields(session, presetFields(ncp)));
  try {
    ncp.store.update(seenOnRadio(ncp, tlvs));
  } catch (error) {
    // A full disk is no reason to stay off the mesh.
    ncp.log.warn(messageOf(error));
  }
}

export async function recover(ncp: Ncp, session: Session): Promise<"ready" | "reset"> {
  ncp.unsavedDataset = undefined;
  await identify(session);
  await ncp.tolerate("mark the NCP, to notice its resets", leaveMark(session));
  if (ncp.store.wanted.overwrite) {
    await eraseNetwork(ncp, session);
    ncp.store.update({ overwrite: false });
    // Only a reset drops the old key from the NCP's RAM.
    return "reset";
  }
  await ncp.tolerate("switch on the NCP's notifications", unmuteTables(session));
  await session.get(P.stackUp);
  await reconcileDataset(ncp, session);
  const mayRun = ncp.options.enabled && !ncp.store.wanted.down;
  if (ncp.isRunning && !mayRun) await stopThread(session);
  // A scan or a start that was cut short has left the interface up.
  if (!ncp.isRunning) await lowerInterface(ncp, session);
  await restoreSettings(ncp, session);
  for (const restore of ncp.restorers) await ncp.tolerate("restore the NCP in full", restore(session));
  if (mayRun && !ncp.isRunning && ncp.facts.commissioned && ncp.options.autoAssociate) await startThread(session);
  await ncp.readFollowed(session);
  return "ready";
}
