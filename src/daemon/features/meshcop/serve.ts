import { MESHCOP } from "../../../api/meshcop.js";
import { serveApi, type ServedApi } from "../../../dbus/serve.js";
import type { Meshcop } from "./meshcop.js";

export function serveMeshcop(meshcop: Meshcop): ServedApi {
  const { ephemeralKey } = meshcop;
  return serveApi(MESHCOP, {
    methods: {
      UpdateTxtEntries: ({ entries }) => meshcop.updateTxtEntries(entries),
      GetBorderAgent: () => ({ id: meshcop.borderAgentId, isEnabled: meshcop.isBorderAgentEnabled }),
      SetBorderAgentEnabled: ({ enabled }) => meshcop.setBorderAgentEnabled(enabled),
      GetEphemeralKeyStatus: () => ephemeralKey.status(),
      SetEphemeralKeyEnabled: ({ enabled }) => ephemeralKey.setEnabled(enabled),
      StartEphemeralKey: (options) => ephemeralKey.start(options),
      StopEphemeralKey: ({ keepSession }) => ephemeralKey.stop(keepSession),
    },
    properties: {
      TxtEntries: { get: () => [...meshcop.txtEntries] },
      EphemeralKeyState: { get: () => ephemeralKey.state },
    },
    watch: ({ changed }) => [meshcop.changed, ephemeralKey.changed].forEach((topic) => topic.on(changed)),
  });
}
