import type { Service } from "../service.js";
import type { Site } from "../site.js";
import { delegationService } from "./delegation.js";
import { nat64Service } from "./nat64.js";
import { UplinkPreferences } from "./preferences.js";

export function uplinkServices(site: Site): Service[] {
  const preferences = new UplinkPreferences(site.ncp.store);
  site.featureConfig.supportUplink(preferences.file);
  return [nat64Service(site, preferences), delegationService(site, preferences)];
}
