import { DNS } from "../../../api/dns.js";
import { networkOf, Variant } from "../../../api/values.js";
import { naming } from "../../../base/errors.js";
import { Topic } from "../../../base/topic.js";
import { serveApi, type ServedApi } from "../../../dbus/serve.js";
import { decodeDnsTxt } from "../../../thread/dns-txt.js";
import type { Dns } from "./dns.js";

export function serveDns(dns: Dns): ServedApi {
  const switched = new Topic();
  return serveApi(DNS, {
    methods: {
      SetDefaultConfig: ({ config }) => dns.setDefaults(config),
      GetServers: ({ name }, caller) => dns.serversFor(name, caller.whenGone()),
      ResolveAddress: ({ hostName, config = {} }, caller) => dns.resolveAddress(hostName, config, caller.whenGone()),
      Browse: ({ serviceName, config = {} }, caller) => dns.browse(serviceName, config, caller.whenGone()),
      ResolveService: ({ label, serviceName, config = {} }, caller) =>
        dns.resolveService(label, serviceName, config, caller.whenGone()),
      Lookup({ name, prefix: text = "", appData = Buffer.alloc(0), config = {} }, caller) {
        const prefix = text === "" ? undefined : naming("prefix", () => networkOf(new Variant("s", text)));
        return dns.lookUp({ name, prefix, appData }, config, caller.whenGone());
      },
      DecodeTxt: ({ data, maxKeyLength }) => decodeDnsTxt(data, maxKeyLength),
    },
    properties: {
      DefaultConfig: { get: () => dns.defaults },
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
