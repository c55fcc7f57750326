import { type Arguments, type Method, type PropertyDescription, signatureOf } from "./describe.js";
import type { Accessor, BusObjects, ServedApi, Style } from "./serve.js";
import { INTROSPECTABLE } from "./standard.js";

const STANDARD_INTERFACES =
  `<interface name="${INTROSPECTABLE}"><method name="Introspect"><arg name="xml" type="s" direction="out"/></method></interface>\n` +
  '<interface name="org.freedesktop.DBus.Peer"><method name="Ping"/>' +
  '<method name="GetMachineId"><arg name="id" type="s" direction="out"/></method></interface>';
const NOT_SIGNALLED = '<annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>';

function argumentsXml(args: Arguments, direction?: "in" | "out"): string {
  return Object.entries(args)
    .map(
      ([name, type]) =>
        `<arg name="${name}" type="${signatureOf(type)}"${direction ? ` direction="${direction}"` : ""}/>`,
    )
    .join("");
}

function methodXml(name: string, method: Method, style: Style): string {
  const inputs = argumentsXml({ ...method.in, ...method.optional }, "in");
  return `<method name="${name}">${inputs}${argumentsXml(style.outputsOf(method), "out")}</method>`;
}

function propertyXml(name: string, { type, writable, onDemand }: PropertyDescription, accessor?: Accessor): string {
  const start = `<property name="${name}" type="${signatureOf(type)}" access="${writable ? "readwrite" : "read"}"`;
  return onDemand && !accessor?.known ? `${start}>${NOT_SIGNALLED}</property>` : `${start}/>`;
}

function interfaceXml({ name, style, methods, signals, properties, accessors }: ServedApi): string[] {
  return [
    `<interface name="${name}">`,
    ...Object.entries(methods).map(([member, method]) => methodXml(member, method, style)),
    ...Object.entries(signals).map(([member, args]) => `<signal name="${member}">${argumentsXml(args)}</signal>`),
    ...Object.entries(properties).map(([member, property]) => propertyXml(member, property, accessors[member])),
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
