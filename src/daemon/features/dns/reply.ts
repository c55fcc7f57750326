// Reads a reply (RFC 1035 section 4.1). Nothing in it is trusted.
import { WpanError } from "../../../base/errors.js";
import { MAX_LABEL_BYTES, MAX_NAME_BYTES, type Name, nameKey } from "../../../thread/dns-name.js";
import { ADDRESS_LENGTH, formatAddress } from "../../../thread/ipv6.js";
import { CLASS_INTERNET, Flag, HEADER_LENGTH, POINTER, type Query, RecordType } from "../../../thread/dns-query.js";

/** A name has no more labels than this, so it needs no more pointers. */
const MAX_POINTERS = MAX_NAME_BYTES / 2;
const MAX_TTL = 2 ** 31 - 1;

type RecordData =
  | { readonly kind: "aaaa"; readonly address: string }
  | { readonly kind: "cname"; readonly target: Name }
  | { readonly kind: "ptr"; readonly target: Name }
  | { readonly kind: "txt"; readonly data: Buffer }
  | { readonly kind: "srv"; readonly priority: number; readonly weight: number; readonly port: number; target: Name };

export type ResourceRecord = RecordData & { readonly name: Name; readonly ttl: number };

export interface Reply {
  readonly rcode: number;
  /** Such a reply may end anywhere, so its records are not read. */
  readonly isTruncated: boolean;
  readonly hasEdns: boolean;
  /** Those of the answer and additional sections, of the types that we use. */
  readonly records: readonly ResourceRecord[];
}

function malformed(fault: string): WpanError {
  return new WpanError("Parse", `the DNS reply is malformed: ${fault}`);
}

class Reader {
  constructor(
    private readonly message: Buffer,
    public at: number = 0,
  ) {}

  bytes(length: number): Buffer {
    if (this.at + length > this.message.length) throw malformed("it is cut short");
    return this.message.subarray(this.at, (this.at += length));
  }

  number(length: number): number {
    return this.bytes(length).readUIntBE(0, length);
  }

  name(): Name {
    const labels: Buffer[] = [];
    let [pointers, total] = [0, 0];
    let end: number | undefined;
    for (let length = this.number(1); length > 0; length = this.number(1)) {
      if (length >= POINTER >> 8) {
        const target = ((length << 8) | this.number(1)) - POINTER;
        end ??= this.at;
        this.at = target;
        if (++pointers > MAX_POINTERS) throw malformed("the compression pointers of a name loop");
      } else {
        if (length > MAX_LABEL_BYTES) throw malformed(`a label has more than ${MAX_LABEL_BYTES} bytes`);
        if ((total += length + 1) > MAX_NAME_BYTES) throw malformed(`a name loops, or exceeds ${MAX_NAME_BYTES} bytes`);
        labels.push(this.bytes(length));
      }
    }
    this.at = end ?? this.at;
    return labels;
  }
}

function readData(reader: Reader, type: number, length: number): RecordData | undefined {
  switch (type) {
    case RecordType.aaaa:
      return { kind: "aaaa", address: formatAddress(reader.bytes(ADDRESS_LENGTH)) };
    case RecordType.cname:
      return { kind: "cname", target: reader.name() };
    case RecordType.ptr:
      return { kind: "ptr", target: reader.name() };
    case RecordType.txt:
      return { kind: "txt", data: reader.bytes(length) };
    case RecordType.srv: {
      const [priority, weight, port] = [reader.number(2), reader.number(2), reader.number(2)];
      return { kind: "srv", priority, weight, port, target: reader.name() };
    }
    default:
      reader.bytes(length);
      return undefined;
  }
}

/** The data of one record, without a message around it. Undefined if it is malformed. */
export function decodeRecordData(type: number, data: Buffer): RecordData | undefined {
  try {
    return readData(new Reader(data), type, data.length);
  } catch {
    return undefined;
  }
}

function repeatsQuestions(reader: Reader, count: number, { questions }: Query): boolean {
  return (
    count === questions.length &&
    questions.every(
      ({ name, type }) =>
        nameKey(reader.name()) === nameKey(name) && reader.number(2) === type && reader.number(2) === CLASS_INTERNET,
    )
  );
}

function readRecords(reader: Reader, rcode: number, answers: number, authorities: number, additions: number): Reply {
  const records: ResourceRecord[] = [];
  let extension: number | undefined;
  for (let index = 0; index < answers + authorities + additions; index++) {
    const name = reader.name();
    const [type, recordClass, ttl, length] = [reader.number(2), reader.number(2), reader.number(4), reader.number(2)];
    const end = reader.at + length;
    const isWanted = recordClass === CLASS_INTERNET && (index < answers || index >= answers + authorities);
    const data = readData(reader, isWanted ? type : 0, length);
    if (reader.at !== end) throw malformed(`a record of type ${type} has the wrong length`);
    if (type === RecordType.opt) extension = ttl >>> 24;
    // RFC 2181 section 8: a TTL with its top bit set counts as zero.
    if (data) records.push({ ...data, name, ttl: ttl > MAX_TTL ? 0 : ttl });
  }
  return { rcode: ((extension ?? 0) << 4) | rcode, isTruncated: false, hasEdns: extension !== undefined, records };
}

/** Gives undefined for a message that is no reply to this query (RFC 5452 section 9.1), and throws at a malformed one. */
export function decodeReply(message: Buffer, query: Query): Reply | undefined {
  if (message.length < HEADER_LENGTH) return undefined;
  const reader = new Reader(message);
  const next = (): number => reader.number(2);
  const [id, flags, questions, answers, authorities, additions] = [next(), next(), next(), next(), next(), next()];
  if (id !== query.id || (flags & (Flag.response | Flag.opcode)) !== Flag.response) return undefined;
  const [rcode, isTruncated] = [flags & Flag.rcode, (flags & Flag.truncated) !== 0];
  // A server that refuses a query, or has no room for the answer, need not repeat the question.
  const isBare = questions === 0 && (rcode !== 0 || isTruncated);
  if (!isBare && !repeatsQuestions(reader, questions, query)) return undefined;
  if (isTruncated) return { rcode, isTruncated, hasEdns: false, records: [] };
  return readRecords(reader, rcode, answers, authorities, additions);
}
