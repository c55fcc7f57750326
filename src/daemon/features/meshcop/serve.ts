import { MESHCOP } from "../../../api/meshcop.js";
import { serveApi, type ServedApi } from "../../../dbus/serve.js";
import type { Meshcop } from "./meshcop.js";

export function serveMeshcop(meshcop: Meshcop): ServedApi {
  return serveApi(MESHCOP, {
    methods: {
      UpdateTxtEntries: ({ entries }) => meshcop.updateTxtEntries(entries),
    },
    properties: { TxtEntries: { get: () => [...meshcop.txtEntries] } },
    watch: ({ changed }) => meshcop.changed.on(changed),
  });
}
