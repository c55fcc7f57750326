/** `waiting` needs no action, `disabled` is the user's choice, and `off` needs a fix that the detail names. */
export const SERVICE_STATES = ["running", "waiting", "disabled", "off"] as const;
export type ServiceState = (typeof SERVICE_STATES)[number];

export interface ServiceStatus {
  name: string;
  state: ServiceState;
  /** What the service is doing, or why it is not running. */
  detail: string;
}

export interface BorderRouterStatus {
  /** Empty unless the daemon is a border router. */
  infraInterface: string;
  services: ServiceStatus[];
}
