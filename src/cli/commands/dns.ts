import type { Command } from "commander";
import { decodeDnsTxt, DNS_LOOKUP_STATUSES, type DnsConfig, type DnsLookupStatus } from "../../api/index.js";
import { type ErrorCode, WpanError } from "../../base/errors.js";
import { parseBoolean } from "../../base/parse.js";
import { hex } from "../../base/text.js";
import { MAX_DNS_ATTEMPTS, MAX_DNS_TIMEOUT_MS, parseDnsConfig } from "../../thread/dns-config.js";
import { action, define, type Family, localAction, type LocalRun, number, parsed, type Run } from "../command.js";
import { byte, bytes, word } from "../parse.js";
import { renderAddress, renderConfig, renderInstance, renderTxtEntry } from "../render/dns.js";

interface ConfigFlags {
  server?: string;
  port?: number;
  replyTimeout?: number;
  attempts?: number;
  recursion?: string;
  serviceMode?: string;
}

type QueryRun<Flags = object> = Run<ConfigFlags & Flags>;

const LOOKUP_ERRORS: Record<Exclude<DnsLookupStatus, "success">, ErrorCode> = {
  "no-border-router": "Unreachable",
  "no-border-router-response": "Timeout",
  "border-router-response-error": "Failure",
  "no-dns-server": "Unreachable",
  "no-dns-response": "Timeout",
  "dns-response-error": "Failure",
  "no-entry-for-name": "NotFound",
  "no-buffers": "Busy",
};

function withConfig(command: Command): Command {
  return command
    .option("-s, --server <address>", "the server's IPv6 or IPv4 address")
    .option("-p, --port <number>", "its port", word("--port"))
    .option("--reply-timeout <ms>", "how long each attempt waits", number("--reply-timeout", 0, MAX_DNS_TIMEOUT_MS))
    .option("--attempts <number>", "how often to send the query", number("--attempts", 0, MAX_DNS_ATTEMPTS))
    .option("--recursion <choice>", "desired or none")
    .option("--service-mode <choice>", "ask for SRV and TXT in separate messages, or combined");
}

/** The flags that were given, under the library's names. */
function givenOf({ server, port, replyTimeout: timeoutMs, attempts, recursion, serviceMode }: ConfigFlags): object {
  const fields = Object.entries({ server, port, timeoutMs, attempts, recursion, serviceMode });
  return Object.fromEntries(fields.filter(([, value]) => value !== undefined));
}

function queryOf({ options, signal }: QueryRun): DnsConfig & { signal: AbortSignal } {
  return { ...parseDnsConfig(givenOf(options)), signal };
}

async function configure(run: QueryRun<{ reset?: boolean }>): Promise<object> {
  const { dns } = run.wpan;
  const given = givenOf(run.options);
  if (run.options.reset || Object.keys(given).length > 0) {
    const kept = run.options.reset ? {} : await dns.defaultConfig(run);
    await dns.setDefaultConfig(parseDnsConfig({ ...kept, ...given }), run);
  }
  const config = await dns.defaultConfig(run);
  run.out.say(renderConfig(config));
  return config;
}

async function resolve(run: QueryRun, hostName: string): Promise<object> {
  const response = await run.wpan.dns.resolveAddress(hostName, queryOf(run));
  if (response.addresses.length === 0) throw new WpanError("NotFound", `${response.hostName} has no IPv6 address`);
  run.out.say(response.addresses.map(renderAddress).join("\n"));
  return response;
}

async function browse(run: QueryRun, serviceName: string): Promise<object> {
  const response = await run.wpan.dns.browse(serviceName, queryOf(run));
  for (const instance of response.instances) run.out.say(renderInstance(instance, response.addresses));
  if (response.instances.length === 0) run.out.say("No instances.");
  return response;
}

async function resolveService(run: QueryRun, label: string, serviceName: string): Promise<object> {
  const response = await run.wpan.dns.resolveService(label, serviceName, queryOf(run));
  run.out.say(renderInstance(response, response.addresses));
  return response;
}

async function lookUp(run: QueryRun<{ prefix?: string; appData?: Buffer }>, name: string): Promise<object> {
  const { prefix, appData } = run.options;
  const result = await run.wpan.dns.lookup(name, { ...queryOf(run), prefix, appData });
  const { status, reason = "", addresses = [] } = result;
  if (status !== "success")
    throw new WpanError(LOOKUP_ERRORS[status], `status ${DNS_LOOKUP_STATUSES.indexOf(status)}, ${status}: ${reason}`);
  run.out.say(addresses.map(renderAddress).join("\n"));
  if (appData) run.out.say(`Application data: [${hex(result.appData)}]`);
  return result;
}

async function listServers(run: Run<object>, name: string): Promise<string[]> {
  const servers = await run.wpan.dns.servers(name, run);
  run.out.say(servers.join("\n"));
  return servers;
}

async function compression(run: Run<object>, wanted: boolean | undefined): Promise<object> {
  if (wanted !== undefined) await run.wpan.dns.setNameCompressionEnabled(wanted, run);
  const enabled = await run.wpan.dns.isNameCompressionEnabled(run);
  run.out.say(`Name compression is ${enabled ? "on" : "off"}.`);
  return { enabled };
}

function decodeTxt({ out, options }: LocalRun<{ maxKeyLength?: number }>, data: Buffer): Promise<object> {
  const entries = decodeDnsTxt(data, options.maxKeyLength);
  for (const entry of entries) out.say(renderTxtEntry(entry));
  return Promise.resolve(entries);
}

export const dnsCommands: Family = (program, session) => {
  const dns = define(program, ["dns"], "look up addresses and services");
  const SERVICE = "such as _matter._tcp.default.service.arpa";

  withConfig(define(dns, ["resolve"], "get the IPv6 addresses of a host"))
    .argument("<host>")
    .action(action(session, resolve));
  withConfig(define(dns, ["browse"], "list the instances of a service"))
    .argument("<service>", SERVICE)
    .action(action(session, browse));
  withConfig(define(dns, ["service"], "get the host, port and TXT entries of one instance"))
    .argument("<label>", "the instance's name, as browse shows it")
    .argument("<service>", SERVICE)
    .action(action(session, resolveService));
  withConfig(define(dns, ["lookup"], "get a host's addresses in one domain of the mesh, or in any"))
    .argument("<host>")
    .option("--prefix <prefix>", "the /64 whose border routers know the server")
    .option("--app-data <hex>", "bytes that come back with the result", bytes("--app-data"))
    .action(action(session, lookUp));
  withConfig(define(dns, ["config"], "show or change the defaults; 0, or :: for the server, restores a built-in one"))
    .option("--reset", "start from the built-in values")
    .action(action(session, configure));
  define(dns, ["servers"], "show where a query for a name would go")
    .argument("<name>")
    .action(action(session, listServers));
  define(dns, ["compression"], "show or switch the compression of names in queries")
    .argument("[state]", "on or off", parsed("state", parseBoolean))
    .action(action(session, compression));
  define(dns, ["txt"], "split TXT data into its entries")
    .argument("<hex>", "the record's data", bytes("hex"))
    .option("--max-key-length <number>", "show an entry with a longer key whole", byte("--max-key-length"))
    .action(localAction(session, decodeTxt));
};
