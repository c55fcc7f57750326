import type { Api } from "../../dbus/describe.js";

/** The reply comes at once, or with `wait` when the operation has ended. */
const operation = { optional: { wait: "b" } } as const;
const provisioning = { in: { parameters: "a{sv}" }, ...operation } as const;
/** A mask of 0 asks for all channels. Each result is also sent as the call's progress. */
const scan = { in: { channelMask: "u" }, out: "aa{sv}" } as const;

/** Parameters and identities are `networkOptions` records, and are empty where Android has null. */
export const LOWPAN = {
  name: "org.wpantund.Lowpan1",
  methods: {
    Form: provisioning,
    Join: provisioning,
    Provision: provisioning,
    Leave: operation,
    Reset: operation,
    /** Asking for the credential takes a privileged caller. */
    GetProvisioningParams: { in: { includeCredential: "b" }, out: "a{sv}", open: true },
    Scan: scan,
    EnergyScan: scan,
  },
  signals: {
    StateChanged: { state: "u" },
    IdentityChanged: { identity: "a{sv}" },
    /** `error` is the name of a D-Bus error. */
    ProvisionException: { error: "s", message: "s" },
  },
  properties: {
    Name: { type: "s" },
    SupportedNetworkTypes: { type: "as" },
    Enabled: { type: "b", writable: true },
    State: { type: "u" },
    Role: { type: "u" },
    Provisioned: { type: "b" },
    Identity: { type: "a{sv}" },
  },
} as const satisfies Api;
