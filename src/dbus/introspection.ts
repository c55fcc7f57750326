import type { Arguments, Method } from "./describe.js";
import { INTROSPECTABLE } from "../api/names.js";
import type { BusInterface, BusObjects } from "./object.js";

const STANDARD_INTERFACES =
  `<interface name="${INTROSPECTABLE}"><method name="Introspect"><arg name="xml" type="s" direction="out"/></method></interface>\n` +
  '<interface name="org.freedesktop.DBus.Peer"><method name="Ping"/>' +
  '<method name="GetMachineId"><arg name="id" type="s" direction="out"/></method></interface>';

function argumentsXml(args: Arguments, direction?: "in" | "out"): string {
  return Object.entries(args)
    .map(([name, type]) => `<arg name="${name}" type="${type}"${direction ? ` direction="${direction}"` : ""}/>`)
    .join("");
}

function methodXml(name: string, method: Method, style: BusInterface["style"]): string {
  const status: Arguments = style === "status" && !method.noStatus ? { status: "i" } : {};
  const inputs = argumentsXml({ ...method.in, ...method.optional }, "in");
  return `<method name="${name}">${inputs}${argumentsXml({ ...status, ...(method.out && { result: method.out }) }, "out")}</method>`;
}

function interfaceXml({ name, style, methods, signals, properties = {} }: BusInterface): string[] {
  return [
    `<interface name="${name}">`,
    ...Object.entries(methods).map(([member, method]) => methodXml(member, method, style)),
    ...Object.entries(signals).map(([member, args]) => `<signal name="${member}">${argumentsXml(args)}</signal>`),
    ...Object.entries(properties).map(
      ([member, { type, writable }]) =>
        `<property name="${member}" type="${type}" access="${writable ? "readwrite" : "read"}"/>`,
    ),
    "</interface>",
  ];
}

export function introspect(objects: BusObjects, path: string): string {
  const below = path === "/" ? path : `${path}/`;
  const children = [...objects.keys()]
    .filter((other) => other.startsWith(below))
    .map((other) => other.slice(below.length).replace(/\/.*/, ""));
  return [
    "<node>",
    STANDARD_INTERFACES,
    ...(objects.get(path) ?? []).flatMap(interfaceXml),
    ...[...new Set(children)].map((child) => `<node name="${child}"/>`),
    "</node>\n",
  ].join("\n");
}
