// A commissioner's first ClientHello. OpenSSL cannot make one, since it lacks EC-JPAKE (draft-cragie-tls-ecjpake).
import { createECDH, createHash, randomBytes } from "node:crypto";
import { expect } from "vitest";
import type { Machine } from "../../scripts/lab/machine.js";
import { hex } from "./bytes.js";

const ORDER = 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;
const HANDSHAKE = 22;
const HELLO_VERIFY_REQUEST = 3;

/** The socket is connected, so the answer must come from the address and port that were asked. */
const EXCHANGE = `
  const [hello, port, address] = process.argv.slice(1);
  const socket = require("dgram").createSocket(address.includes(":") ? "udp6" : "udp4");
  socket.on("message", (reply) => { console.log(reply[0], reply[13]); process.exit(); });
  socket.connect(Number(port), address, () => socket.send(Buffer.from(hello, "hex")));
  setTimeout(process.exit, 2000);`;

const numberOf = (bytes: Buffer) => BigInt(`0x${bytes.toString("hex")}`);
const bytesOf = (value: bigint | number, length: number) => hex(value.toString(16).padStart(2 * length, "0"));

function sized(lengthBytes: number, ...parts: Buffer[]) {
  const body = Buffer.concat(parts);
  return Buffer.concat([bytesOf(body.length, lengthBytes), body]);
}

function keyPair(secret = numberOf(randomBytes(31))) {
  const curve = createECDH("prime256v1");
  curve.setPrivateKey(bytesOf(secret, 32));
  return { secret, point: curve.getPublicKey() };
}

/** A public key, and a Schnorr proof that we know its secret (RFC 8235). */
function provenKey() {
  const [key, nonce] = [keyPair(), keyPair()];
  const hashed = [keyPair(1n).point, nonce.point, key.point, Buffer.from("client")].map((part) => sized(4, part));
  const challenge = numberOf(createHash("sha256").update(Buffer.concat(hashed)).digest());
  const response = (nonce.secret + ORDER - ((key.secret * challenge) % ORDER)) % ORDER;
  return Buffer.concat([key.point, nonce.point, bytesOf(response, 32)].map((part) => sized(1, part)));
}

function clientHello() {
  const curveAndFormat = hex("000a 0004 0002 0017  000b 0002 01 00");
  const extensions = sized(2, curveAndFormat, hex("0100"), sized(2, provenKey(), provenKey()));
  const body = sized(3, hex("fefd"), randomBytes(32), hex("00 00 0002 c0ff 01 00"), extensions);
  const handshake = sized(2, hex("01"), body.subarray(0, 3), hex("0000 000000"), body);
  return Buffer.concat([hex("16 fefd 0000 000000000000"), handshake]);
}

export async function expectHelloAnswered(lan: Machine, address: string, port: number) {
  const exchange = () =>
    lan.run(process.execPath, "-e", EXCHANGE, clientHello().toString("hex"), String(port), address);
  await expect.poll(exchange).toMatchObject({ stdout: `${HANDSHAKE} ${HELLO_VERIFY_REQUEST}\n` });
}
