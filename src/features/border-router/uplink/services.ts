import type { Service } from "../service.js";
import type { Site } from "../site.js";

export const uplinkServices: (site: Site) => Service[] = () => [];
