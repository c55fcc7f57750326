import type { Api } from "../../dbus/describe.js";

/** Datasets hold the network key, so every method is privileged. No bytes stand for no dataset. */
export const DATASETS = {
  name: "org.wpantund.Dataset1",
  methods: {
    GetActiveTlvs: { out: "ay" },
    GetPendingTlvs: { out: "ay" },
    SetActiveTlvs: { in: { dataset: "ay" } },
    /** Gives the milliseconds until the dataset applies. */
    AttachAllNodesTo: { in: { dataset: "ay" }, out: "x" },
  },
  signals: {},
  properties: {},
} as const satisfies Api;
