import { DATASETS } from "../../../api/descriptions/datasets.js";
import type { Context } from "../../properties/row.js";
import { serveApi, type ServedApi } from "../../../dbus/api.js";

export function serveDatasets({ datasets }: Context): ServedApi {
  return serveApi(DATASETS, {
    methods: {
      GetActiveTlvs: () => datasets.active(),
      GetPendingTlvs: () => datasets.pending(),
      SetActiveTlvs: ({ dataset }) => datasets.setActive(dataset),
      AttachAllNodesTo: async ({ dataset }) => BigInt(await datasets.attachAllNodesTo(dataset)),
    },
    properties: {},
  });
}
