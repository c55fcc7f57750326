// Values of any D-Bus type, for a client that knows only signatures.
import { Variant } from "../../src/api/values.js";
import { splitSignature } from "../../src/dbus/describe.js";
import { DATASET } from "./datasets.js";
import { bytes, bytesLike, textLike } from "./fuzz.js";
import { fc } from "./random.js";

const RANGES: Record<string, [number, number]> = {
  y: [0, 0xff],
  n: [-0x8000, 0x7fff],
  q: [0, 0xffff],
  i: [-(2 ** 31), 2 ** 31 - 1],
  u: [0, 2 ** 32 - 1],
};
const TEXTS = ["fd00:1::/64", "ff05::1", "15,20-24", "0x1234", "true", "router", "J01NME", "11:22:33:44:55:66:77:88"];
const KEYS = ["Network:Name", "Network:PANID", "NCP:Channel", "IPv6:MeshLocalPrefix", "Joiner:PSKd", "nat64_enabled"];

export const anyType = fc.constantFrom(..."s s s ay ay b y n q i u t x d o v as av aay a{sv} a{ss} (sy)".split(" "));

/** A D-Bus string cannot hold a NUL. */
const text = (...samples: string[]) => textLike(...samples).map((value) => value.replaceAll("\0", ""));

export function valueOf(type: string, depth = 0): fc.Arbitrary<unknown> {
  const range = RANGES[type];
  const [inner, few] = [(part: string) => valueOf(part, depth + 1), depth > 3 ? 0 : 3];
  if (range) return fc.oneof(fc.nat(30), fc.integer({ min: range[0], max: range[1] }));
  if (type === "b") return fc.boolean();
  if (type === "t") return fc.bigInt(0n, 2n ** 64n - 1n);
  if (type === "x") return fc.bigInt(1n - 2n ** 63n, 2n ** 63n - 1n);
  if (type === "d") return fc.double({ noNaN: true, noDefaultInfinity: true });
  if (type === "o") return fc.constant("/a/b");
  if (type === "s") return text(...TEXTS);
  if (type === "ay") return fc.oneof(bytes(20), bytes(8, 8), bytes(16, 16), bytesLike(DATASET));
  if (type === "v") return anyType.chain((chosen) => inner(chosen).map((value) => new Variant(chosen, value)));
  if (type.startsWith("a{s"))
    return fc.dictionary(text(...KEYS), inner(type.slice(3, -1)), { maxKeys: few, noNullPrototype: true });
  if (type.startsWith("a")) return fc.array(inner(type.slice(1)), { maxLength: few });
  if (type.startsWith("(")) return fc.tuple(...splitSignature(type.slice(1, -1)).map(inner));
  // A descriptor: our connection sends none, and the bus would throw out a client that claims one.
  return fc.constant(undefined);
}

/** The least value of a type, with every flag set to `flag`. */
export function emptyOf(type: string, flag: boolean): unknown {
  if (type === "v") return new Variant("s", "");
  if (type === "ay") return Buffer.alloc(0);
  if (type.startsWith("a")) return type.startsWith("a{") ? {} : [];
  if (type.startsWith("(")) return splitSignature(type.slice(1, -1)).map((field) => emptyOf(field, flag));
  return { b: flag, s: "", o: "/", t: 0n, x: 0n }[type] ?? 0;
}
