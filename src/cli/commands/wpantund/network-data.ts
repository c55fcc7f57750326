// Prefixes, routes and services.
import type { Command } from "commander";
import { parseHex } from "../../../base/parse.js";
import { printable } from "../../../base/text.js";
import { INFINITE_LIFETIME } from "../../../thread/addressing.js";
import { addressBytes, type Prefix } from "../../../thread/ipv6.js";
import { action, define, type Family, type Run } from "../../command.js";
import { prefixLength, prefixOfText, priority, unsigned, word } from "../../parse.js";

/** The option's letter and name, the D-Bus argument, and the word in the output. */
const PREFIX_FLAGS = [
  ["-o, --on-mesh", "onMesh", "on-mesh", "addresses with this prefix are on the mesh"],
  ["-r, --default-route", "defaultRoute", "def-route", "this node forwards their traffic anywhere"],
  ["-c, --configure", "configure", "config", "this node serves other DHCPv6 settings"],
  ["-d, --dhcp", "dhcp", "dhcp", "this node hands out addresses by DHCPv6"],
  ["-a, --slaac", "slaac", "slaac", "nodes make their own addresses"],
  ["-f, --preferred", "preferred", "pref", "such addresses are preferred"],
  ["-n, --nd-dns", "ndDns", "nd-dns", "this node supplies DNS settings"],
  ["-D, --domain-prefix", "domainPrefix", "dp", "it is the Thread domain's prefix"],
] as const;

type PrefixFlags = Record<(typeof PREFIX_FLAGS)[number][1] | "stable", boolean> & {
  length?: number;
  priority?: number;
};

interface RouteFlags {
  length?: number;
  priority?: number;
  domain?: number;
  notStable?: boolean;
}

function withPrefix(command: Command): Command {
  return command
    .argument("<prefix>")
    .option("-l, --length <bits>", "the prefix's length (64 by default)", prefixLength);
}

function level(value: number, medium: string): string {
  return ["low", medium, "high"][Math.sign(value) + 1] ?? medium;
}

/** The call needs every flag before the last one that it is given, so those that `flags` leaves out are false. */
function configurePrefix(
  run: Run<object>,
  { address, length }: Prefix,
  validLifetime: number,
  flags: object,
): Promise<void> {
  const unset = { defaultRoute: false, preferred: false, slaac: false, onMesh: false, dhcp: false, configure: false };
  const prefix = { prefix: addressBytes(address), length, preferredLifetime: validLifetime, validLifetime };
  return run.wpan.call("ConfigGateway", { ...unset, priority: 0, stable: false, ...flags, ...prefix }, run);
}

async function addPrefix(run: Run<PrefixFlags>, text: string): Promise<void> {
  const { options } = run;
  const { address, length } = prefixOfText(text, options.length);
  const { priority = 0, domainPrefix: domain } = options;
  await configurePrefix(run, { address, length }, INFINITE_LIFETIME, { ...options, priority, domain });
  const flags = PREFIX_FLAGS.map(([, key, word]) => `${word}:${Number(options[key])}`).join(" ");
  run.out.say(
    `Successfully added prefix "${address}" len:${length} stable:${Number(options.stable)} [${flags} prio:${level(priority, "med")}]`,
  );
}

async function removePrefix(run: Run<{ length?: number }>, text: string): Promise<void> {
  const { address, length } = prefixOfText(text, run.options.length);
  await configurePrefix(run, { address, length }, 0, {});
  run.out.say(`Successfully removed prefix "${address}" len:${length}`);
}

async function configGateway(
  run: Run<{ default?: boolean; priority?: number; validLifetime?: number }>,
  text: string,
): Promise<void> {
  const { address } = prefixOfText(text, 64);
  const { default: defaultRoute = false, priority = 0, validLifetime = INFINITE_LIFETIME } = run.options;
  run.out.say(`Using prefix "${address}"`);
  const flags = { defaultRoute, preferred: true, slaac: true, onMesh: true, stable: true, priority };
  await configurePrefix(run, { address, length: 64 }, validLifetime, flags);
  run.out.say("Gateway configured.");
}

async function addRoute(run: Run<RouteFlags>, text: string): Promise<void> {
  const { address, length } = prefixOfText(text, run.options.length);
  const { priority = 0, domain: domainId = 0, notStable } = run.options;
  run.out.say(
    `Adding route prefix "${printable(text)}" with len ${length}, priority "${level(priority, "medium")}", stable:${notStable ? "no" : "yes"}, domain-id ${domainId}.`,
  );
  await run.wpan.call(
    "RouteAdd",
    { prefix: addressBytes(address), length, domainId, priority, stable: !notStable },
    run,
  );
  run.out.say("Route prefix added.");
}

async function removeRoute(run: Run<RouteFlags>, text: string): Promise<void> {
  const { address, length } = prefixOfText(text, run.options.length);
  const { domain: domainId = 0 } = run.options;
  run.out.say(`Removing route prefix "${printable(text)}" with len ${length}, domain-id ${domainId}.`);
  await run.wpan.call("RouteRemove", { prefix: addressBytes(address), length, domainId }, run);
  run.out.say("Route prefix removed.");
}

type ServiceRun = Run<{ data?: boolean; notStable?: boolean }>;

function serviceBytes({ options }: ServiceRun, text: string): Buffer {
  return options.data ? parseHex(text) : Buffer.from(text);
}

function withService(command: Command): Command {
  return command
    .argument("<enterprise>", "the IANA enterprise number", unsigned("enterprise"))
    .argument("<service-data>")
    .option("-d, --data", "the data is bytes in hex")
    .option("-s, --string", "the data is text (the default)");
}

export const networkDataCommands: Family = (program, session) => {
  const PRIORITY = "above 0 for high, below 0 for low";
  const add = withPrefix(define(program, ["add-prefix"], "offer an on-mesh prefix"))
    .option("-P, --priority <number>", PRIORITY, priority)
    .option("-s, --stable", "put it in the stable Network Data", false)
    .action(action(session, addPrefix));
  for (const [flags, , , description] of PREFIX_FLAGS) add.option(flags, description, false);

  withPrefix(define(program, ["remove-prefix"], "withdraw an on-mesh prefix")).action(action(session, removePrefix));

  define(program, ["config-gateway"], "offer a stable /64 for SLAAC")
    .argument("<prefix>")
    .option("-d, --default", "offer a default route with it")
    .option("-P, --priority <number>", PRIORITY, priority)
    .option(
      "-p, --preferred-lifetime <seconds>",
      "ignored: Network Data has no lifetimes",
      unsigned("--preferred-lifetime"),
    )
    .option("-v, --valid-lifetime <seconds>", "0 withdraws the prefix", unsigned("--valid-lifetime"))
    .action(action(session, configGateway));

  withPrefix(define(program, ["add-route"], "offer a route out of the mesh"))
    .option("-p, --priority <number>", PRIORITY, priority)
    .option("-d, --domain <id>", "the domain ID, which must be 0", word("--domain"))
    .option("-n, --not-stable", "keep it out of the stable Network Data")
    .action(action(session, addRoute));

  withPrefix(define(program, ["remove-route"], "withdraw a route"))
    .option("-d, --domain <id>", "the domain ID, which must be 0", word("--domain"))
    .action(action(session, removeRoute));

  withService(define(program, ["add-service"], "offer a service in Network Data"))
    .argument("<server-data>")
    .option("-n, --not-stable", "keep it out of the stable Network Data")
    .action(
      action(session, async (run: ServiceRun, enterprise: number, service: string, server: string) => {
        const data = { serviceData: serviceBytes(run, service), serverData: serviceBytes(run, server) };
        await run.wpan.call("ServiceAdd", { enterprise, ...data, stable: !run.options.notStable }, run);
        run.out.say("Service added.");
      }),
    );

  withService(define(program, ["remove-service"], "withdraw a service")).action(
    action(session, async (run: ServiceRun, enterprise: number, service: string) => {
      await run.wpan.call("ServiceRemove", { enterprise, serviceData: serviceBytes(run, service) }, run);
      run.out.say("Service removed.");
    }),
  );
};
