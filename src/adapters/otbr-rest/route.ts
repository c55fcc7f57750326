// How a route is declared. The server, the access checks and the OpenAPI description all work from these declarations.
import type { Readable } from "node:stream";
import { text } from "../../base/check.js";
import { parseChoice } from "../../base/parse.js";

export const JSON_TYPE = "application/json";
export const JSON_API_TYPE = "application/vnd.api+json";
export const TEXT_TYPE = "text/plain";

/** A JSON Schema. It only describes: a handler checks its input itself, so that the error can name the cause. */
export type Schema = Readonly<Record<string, unknown>>;
/** The schema of a body, by media type. */
export type Content = Readonly<Record<string, Schema>>;

export interface RestRequest {
  /** The values of the path's `:name` parts. */
  readonly params: Readonly<Record<string, string | undefined>>;
  readonly query: URLSearchParams;
  /** The body's media type in lower case, without parameters. Empty if none is given. */
  readonly contentType: string;
  /** Aborts when the caller hangs up, or has had its reply. */
  readonly signal: AbortSignal;
  header(name: string): string | undefined;
  /** Whether `Accept` names this very type. A wildcard does not count. */
  accepts(type: string): boolean;
  text(): string;
  /** The body as JSON, whatever type it is labelled with. */
  json(): unknown;
  /** For an open route of which a part is privileged. Rejects with 401, 403 or 429, in a message that names `what`. */
  requirePrivilege(what: string): Promise<void>;
}

export interface Reply {
  /** 200 unless given. */
  readonly status?: number;
  readonly json?: unknown;
  /** In place of `json`. A stream is destroyed when the caller hangs up. */
  readonly body?: string | Buffer | Readable;
  /** `application/json` unless given. */
  readonly type?: string;
  readonly headers?: Readonly<Record<string, string>>;
}

export interface Route {
  readonly method: "GET" | "PUT" | "POST" | "DELETE";
  /** With `:name` for a parameter. Each path also answers OPTIONS. */
  readonly path: string;
  /** A route that gives a secret or changes something is privileged. */
  readonly access: "open" | "privileged";
  readonly summary: string;
  readonly body?: Content;
  /** What each query parameter is for. */
  readonly query?: Readonly<Record<string, string>>;
  /** What each status means, and its body. The errors that any route can give are left out. */
  readonly responses: Readonly<Record<number, string | readonly [meaning: string, content: Content]>>;
  /** Throws an `HttpError`, or a `WpanError` whose code selects the status. */
  handle(request: RestRequest): Reply | Promise<Reply>;
}

export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly headers: Readonly<Record<string, string>> = {},
  ) {
    super(message);
  }
}

export function asJson(schema: Schema): Content {
  return { [JSON_TYPE]: schema };
}

export function objectOf(properties: Readonly<Record<string, Schema>>): Schema {
  return { type: "object", properties };
}

export function hexOf(length: number): Schema {
  return { type: "string", pattern: `^[0-9a-fA-F]{${2 * length}}$` };
}

export const STRING: Schema = { type: "string" };
export const INTEGER: Schema = { type: "integer" };
export const BOOLEAN: Schema = { type: "boolean" };

export const SWITCH: Schema = { enum: ["enable", "disable"] };

/** A body of the schema `SWITCH`. */
export function readSwitch(request: RestRequest): boolean {
  return parseChoice(text(request.json()), [
    [true, "enable"],
    [false, "disable"],
  ]);
}
