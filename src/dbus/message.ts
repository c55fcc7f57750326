// dbus-next's messages and variants, under types of our own. Its declarations do not compile without `skipLibCheck`, so
// ours must not lead a user's compiler to them.
import * as library from "dbus-next";

export const MessageType: Record<"METHOD_CALL" | "METHOD_RETURN" | "ERROR" | "SIGNAL", number> = library.MessageType;

/** A value with its D-Bus signature. */
export interface Variant<T = unknown> {
  signature: string;
  value: T;
}
export const Variant: new <T = unknown>(signature: string, value: T) => Variant<T> = library.Variant;

export interface Message {
  type: number;
  flags: number;
  /** Set when it is sent. */
  serial: number | null;
  replySerial: number | undefined;
  path: string;
  interface: string;
  member: string;
  errorName: string;
  destination: string;
  sender: string;
  signature: string;
  /** Dictionaries are objects, structs are arrays, `ay` is a Buffer, and 64-bit numbers are bigints. */
  body: unknown[];
}
export const Message: {
  new (fields: Partial<Message>): Message;
  newMethodReturn(call: Message, signature?: string, body?: unknown[]): Message;
  newError(call: Message, errorName: string, text: string): Message;
  newSignal(path: string, source: string, member: string, signature?: string, body?: unknown[]): Message;
} = library.Message;
