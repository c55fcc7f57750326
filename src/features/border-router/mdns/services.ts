import type { Service } from "../service.js";
import type { Site } from "../site.js";
import { borderAgentService } from "./border-agent.js";
import { srpServerService } from "./srp-server.js";

export function mdnsServices(site: Site): Service[] {
  return [borderAgentService(site), srpServerService(site)];
}
