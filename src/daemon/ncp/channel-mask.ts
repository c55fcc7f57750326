// The channels that the radio may use. The firmware can only narrow them, and has them all again after a reset.
import { WpanError } from "../../base/errors.js";
import { P } from "../../radio/spinel/properties.js";
import { BAND_2_4_GHZ, channelsOf, maskOf, noSuchChannel } from "../../thread/channels.js";
import { reset } from "./lifecycle.js";
import type { Ncp } from "./ncp.js";
import { supportedChannels, usableChannels } from "./presets.js";
import { keepChecked, settingOf, storeAndApply, wantedValue } from "./settings.js";
import { withSetting } from "./wanted.js";

async function widen(ncp: Ncp, channels: number[]): Promise<void> {
  if (ncp.isRunning)
    throw new WpanError("InvalidState", "channels cannot be added while Thread runs; set Interface:Up to false first");
  // Only the reset shows all of the radio's channels, but a mask for another band need not cost one.
  if (maskOf(supportedChannels(ncp)) & BAND_2_4_GHZ && !(maskOf(channels) & BAND_2_4_GHZ))
    throw noSuchChannel(channels, channelsOf(BAND_2_4_GHZ));
  const settings = withSetting(ncp.store.wanted.settings, settingOf(P.supportedChannels, channels, "radio"));
  try {
    await storeAndApply(ncp, { settings }, async () => {
      await reset(ncp);
      usableChannels(ncp, channels);
    });
  } catch (error) {
    // The earlier mask is stored again, and the next recovery applies it.
    ncp.supervisor.reset(new WpanError("Canceled", "the channel mask could not be set"));
    throw error;
  }
}

export function setChannelMask(ncp: Ncp, channels: number[]): Promise<void> {
  return ncp.run((session) => {
    const earlier = wantedValue(ncp, P.supportedChannels) ?? channels;
    const allowed = [...earlier, ...supportedChannels(ncp)];
    const addsOne = channels.some((channel) => !allowed.includes(channel));
    return addsOne ? widen(ncp, channels) : keepChecked(ncp, session, P.supportedChannels, channels, "radio");
  });
}
