import { MESHCOP } from "../../../api/descriptions/meshcop.js";
import type { Context } from "../../properties/row.js";
import { serveApi, type ServedApi } from "../../../dbus/api.js";

export function serveMeshcop({ meshcop }: Context): ServedApi {
  return serveApi(MESHCOP, {
    methods: {
      UpdateTxtEntries: ({ entries }) => meshcop.updateTxtEntries(entries.map(([key, value]) => ({ key, value }))),
    },
    properties: { TxtEntries: { get: () => meshcop.txtEntries.map(({ key, value }) => [key, value]) } },
    watch: ({ changed }) => meshcop.changed.on(changed),
  });
}
