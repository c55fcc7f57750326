import type { Core } from "../core.js";

export class ChannelManager {
  constructor(readonly core: Core) {}
}
