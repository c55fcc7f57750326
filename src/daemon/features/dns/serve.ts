import { naming } from "../../../base/errors.js";
import { Topic } from "../../../base/topic.js";
import * as records from "../../../api/dns-records.js";
import { DNS } from "../../../api/descriptions/dns.js";
import { networkOf, Variant } from "../../../api/values.js";
import type { Context } from "../../properties/row.js";
import { decodeDnsTxt } from "../../../thread/dns-txt.js";
import { serveApi, type ServedApi } from "../../../dbus/api.js";

const { dnsConfig } = records;

export function serveDns({ dns }: Context): ServedApi {
  const switched = new Topic();
  return serveApi(DNS, {
    methods: {
      SetDefaultConfig: ({ config }) => dns.setDefaults(dnsConfig.read(config)),
      GetServers: ({ name }, caller) => dns.serversFor(name, caller.whenGone()),
      ResolveAddress: async ({ hostName, config = {} }, caller) =>
        records.addressResponse.write(await dns.resolveAddress(hostName, dnsConfig.read(config), caller.whenGone())),
      Browse: async ({ serviceName, config = {} }, caller) =>
        records.browseResponse.write(await dns.browse(serviceName, dnsConfig.read(config), caller.whenGone())),
      ResolveService: async ({ label, serviceName, config = {} }, caller) =>
        records.serviceResponse.write(
          await dns.resolveService(label, serviceName, dnsConfig.read(config), caller.whenGone()),
        ),
      async Lookup({ name, prefix: text = "", appData = Buffer.alloc(0), config = {} }, caller) {
        const prefix = text === "" ? undefined : naming("prefix", () => networkOf(new Variant("s", text)));
        return records.lookupResult.write(
          await dns.lookUp({ name, prefix, appData }, dnsConfig.read(config), caller.whenGone()),
        );
      },
      DecodeTxt: ({ data, maxKeyLength }) =>
        decodeDnsTxt(data, maxKeyLength).map((entry) => records.txtEntry.write(entry)),
    },
    properties: {
      DefaultConfig: { get: () => dnsConfig.write(dns.defaults) },
      NameCompressionEnabled: {
        get: () => dns.isCompressionEnabled,
        set(isEnabled) {
          dns.isCompressionEnabled = isEnabled;
          switched.emit();
        },
      },
    },
    watch({ changed }) {
      dns.defaultsChanged.on(changed);
      switched.on(changed);
    },
  });
}
