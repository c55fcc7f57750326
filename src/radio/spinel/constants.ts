export const PROTOCOL_MAJOR = 4;
export const THREAD_INTERFACE = 3;

export const Role = { detached: 0, child: 1, router: 2, leader: 3, disabled: 4 } as const;
export const ScanState = { idle: 0, beacon: 1, energy: 2, discover: 3 } as const;
export const Mode = { fullNetworkData: 0x01, fullDevice: 0x02, secureDataRequests: 0x04, rxOnWhenIdle: 0x08 } as const;
export const McuPower = { on: 0, low: 1, off: 2 } as const;

/** Under the names that `NCP:Capabilities` prints. */
export const Capability = {
  LOCK: 1,
  NET_SAVE: 2,
  HBO: 3,
  POWER_SAVE: 4,
  COUNTERS: 5,
  JAM_DETECT: 6,
  PEEK_POKE: 7,
  WRITABLE_RAW_STREAM: 8,
  GPIO: 9,
  TRNG: 10,
  CMD_MULTI: 11,
  UNSOL_UPDATE_FILTER: 12,
  MCU_POWER_STATE: 13,
  PCAP: 14,
  "802_15_4_2003": 16,
  "802_15_4_2006": 17,
  "802_15_4_2011": 18,
  "802_15_4_PIB": 21,
  "802_15_4_2450MHZ_OQPSK": 24,
  "802_15_4_915MHZ_OQPSK": 25,
  CONFIG_FTD: 32,
  CONFIG_MTD: 33,
  CONFIG_RADIO: 34,
  ROLE_ROUTER: 48,
  ROLE_SLEEPY: 49,
  NET_THREAD_1_0: 52,
  NET_THREAD_1_1: 53,
  NET_THREAD_1_2: 54,
  MAC_ALLOWLIST: 512,
  MAC_RAW: 513,
  OOB_STEERING_DATA: 514,
  CHANNEL_MONITOR: 515,
  ERROR_RATE_TRACKING: 516,
  CHANNEL_MANAGER: 517,
  OPENTHREAD_LOG_METADATA: 518,
  TIME_SYNC: 519,
  CHILD_SUPERVISION: 520,
  POSIX: 521,
  SLAAC: 522,
  RADIO_COEX: 523,
  MAC_RETRY_HISTOGRAM: 524,
  MULTI_RADIO: 525,
  SRP_CLIENT: 526,
  DUA: 527,
  REFERENCE_DEVICE: 528,
  THREAD_COMMISSIONER: 1024,
  THREAD_TMF_PROXY: 1025,
  THREAD_UDP_FORWARD: 1026,
  THREAD_JOINER: 1027,
  THREAD_BORDER_ROUTER: 1028,
  THREAD_SERVICE: 1029,
  THREAD_CSL_RECEIVER: 1030,
  THREAD_LINK_METRICS: 1031,
  THREAD_BACKBONE_ROUTER: 1032,
  NEST_LEGACY_INTERFACE: 15296,
} as const;

export type CapabilityName = keyof typeof Capability;
