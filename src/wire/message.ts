// A D-Bus message (the D-Bus specification, "Message Format").
export const MessageType = { METHOD_CALL: 1, METHOD_RETURN: 2, ERROR: 3, SIGNAL: 4 } as const;
export const MessageFlag = { NO_REPLY_EXPECTED: 1, NO_AUTO_START: 2 } as const;
export const NameFlag = { DO_NOT_QUEUE: 4 } as const;
export const RequestNameReply = { PRIMARY_OWNER: 1 } as const;

/** A value with its D-Bus signature. */
export class Variant<T = unknown> {
  constructor(
    public signature: string,
    public value: T,
  ) {}
}

/** A header field that is left out is empty. */
export class Message {
  type: number = MessageType.METHOD_CALL;
  flags = 0;
  /** Set when it is sent. */
  serial = 0;
  replySerial = 0;
  path = "";
  interface = "";
  member = "";
  errorName = "";
  destination = "";
  sender = "";
  signature = "";
  /** Dictionaries are objects, structs are arrays, `ay` is a Buffer, and 64-bit numbers are bigints. */
  body: unknown[] = [];
  /** The body was too large, and has been thrown away unread. */
  isOversized = false;

  constructor(fields?: Partial<Message>) {
    Object.assign(this, fields);
  }

  static newMethodReturn({ serial, sender }: Message, signature: string = "", body: unknown[] = []): Message {
    return new Message({ type: MessageType.METHOD_RETURN, replySerial: serial, destination: sender, signature, body });
  }

  static newError(call: Message, errorName: string, text: string): Message {
    return Object.assign(Message.newMethodReturn(call, "s", [text]), { type: MessageType.ERROR, errorName });
  }

  static newSignal(
    path: string,
    source: string,
    member: string,
    signature: string = "",
    body: unknown[] = [],
  ): Message {
    return new Message({ type: MessageType.SIGNAL, path, interface: source, member, signature, body });
  }
}

export const FIXED_HEADER_LENGTH = 16;
export const LITTLE_ENDIAN = 0x6c;
export const REPLY_SERIAL_FIELD = 5;

/** The header's fields that are text, at their codes, with their types. */
export const TEXT_FIELDS = [
  undefined,
  { name: "path", type: "o" },
  { name: "interface", type: "s" },
  { name: "member", type: "s" },
  { name: "errorName", type: "s" },
  undefined,
  { name: "destination", type: "s" },
  { name: "sender", type: "s" },
  { name: "signature", type: "g" },
] as const;
