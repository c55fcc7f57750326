// Every failure as ot-br-posix's JSON error, with the cause in `detail`.
import { STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import { errnoOf, type ErrorCode, messageOf, WpanError } from "../../base/errors.js";
import { MAX_BODY_BYTES, MAX_HEADER_BYTES, RECEIVE_MS } from "./limits.js";
import { HttpError, INTEGER, JSON_TYPE, objectOf, type Reply, STRING } from "./route.js";

export const ERROR_SCHEMA = objectOf({ title: STRING, status: INTEGER, detail: STRING });

const STATUS_OF: Partial<Record<ErrorCode, number>> = {
  InvalidArgument: 400,
  NcpInvalidArgument: 400,
  Parse: 400,
  AccessDenied: 403,
  NotFound: 404,
  Already: 409,
  Canceled: 409,
  Disabled: 409,
  Duplicated: 409,
  InvalidState: 409,
  NcpRefused: 409,
  NeedsKey: 409,
  NotImplemented: 501,
  NotSupported: 501,
  Busy: 503,
  LinkDown: 503,
  NcpCrashed: 503,
  NcpFatal: 503,
  NcpReset: 503,
  Timeout: 504,
  Unreachable: 504,
};

/** By the codes of Node.js and Fastify, whose own messages name no limit, or repeat the input. */
const MALFORMED: Readonly<Record<string, [status: number, message: string]>> = {
  ERR_HTTP_REQUEST_TIMEOUT: [408, `a request must arrive within ${RECEIVE_MS / 1000} s`],
  HPE_HEADER_OVERFLOW: [431, `the headers are larger than the limit of ${MAX_HEADER_BYTES} bytes`],
  FST_ERR_BAD_URL: [400, "the path is not a valid URL"],
  FST_ERR_MAX_PARAM_LENGTH: [404, "the ID in the path is too long"],
  FST_ERR_CTP_BODY_TOO_LARGE: [413, `the body is larger than the limit of ${MAX_BODY_BYTES} bytes`],
  FST_ERR_CTP_INVALID_CONTENT_LENGTH: [400, "the body does not have the length that Content-Length gives"],
  FST_ERR_CTP_INVALID_MEDIA_TYPE: [415, "Content-Type is not a media type"],
  ECONNRESET: [400, "the request broke off"],
};

/** `fallback` is for an error of no known kind. */
export function toHttpError(error: unknown, fallback?: HttpError): HttpError {
  if (error instanceof HttpError) return error;
  if (error instanceof WpanError) return new HttpError(STATUS_OF[error.code] ?? 500, error.message);
  const known = MALFORMED[errnoOf(error) ?? ""];
  return known ? new HttpError(...known) : (fallback ?? new HttpError(500, messageOf(error)));
}

export function errorReply({ status, message, headers }: HttpError): Reply {
  return { status, headers, json: { title: STATUS_CODES[status], status, detail: message } };
}

/** For a connection that has no request to answer. */
export function refuseConnection(socket: Duplex, error: HttpError): void {
  const body = JSON.stringify(errorReply(error).json);
  const headers = { ...error.headers, "content-type": JSON_TYPE, "content-length": Buffer.byteLength(body) };
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}`);
  const status = `HTTP/1.1 ${error.status} ${STATUS_CODES[error.status] ?? ""}`;
  if (socket.writable) socket.write([status, ...lines, "connection: close", "", body].join("\r\n"));
  socket.destroy();
}
