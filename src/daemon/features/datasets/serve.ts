import { DATASETS } from "../../../api/datasets.js";
import { serveApi, type ServedApi } from "../../../dbus/serve.js";
import type { Datasets } from "./datasets.js";

export function serveDatasets(datasets: Datasets): ServedApi {
  return serveApi(DATASETS, {
    methods: {
      GetActiveTlvs: () => datasets.active(),
      GetPendingTlvs: () => datasets.pending(),
      SetActiveTlvs: ({ dataset }) => datasets.setActive(dataset),
      AttachAllNodesTo: ({ dataset }) => datasets.attachAllNodesTo(dataset),
    },
    properties: {},
  });
}
