/** `waiting` ends by itself, `disabled` is a choice and no fault, and `off` needs something that the detail names. */
export const SERVICE_STATES = ["running", "waiting", "disabled", "off"] as const;
export type ServiceState = (typeof SERVICE_STATES)[number];

export interface ServiceStatus {
  name: string;
  state: ServiceState;
  /** What it does, or why it does not. */
  detail: string;
}

export interface BorderRouterStatus {
  /** Empty unless the daemon is a border router. */
  infraInterface: string;
  services: ServiceStatus[];
}
