const ERROR_CODES = [
  "Failure",
  "InvalidArgument",
  "Disabled",
  "InvalidState",
  "Timeout",
  "LinkDown",
  "Busy",
  "Already",
  "Canceled",
  "NotSupported",
  "NotFound",
  "NeedsKey",
  "NoPeer",
  "WrongKey",
  "NcpCrashed",
  "NcpFatal",
  "NcpInvalidArgument",
  "NcpReset",
  "NcpRefused",
  "InterfaceNotFound",
  "JoinerSecurity",
  "JoinerNoPeers",
  "JoinerTimeout",
  "JoinerFailed",
  "AccessDenied",
  "Parse",
  "Security",
  "Duplicated",
  "NotImplemented",
  "Unreachable",
] as const;
export type ErrorCode = (typeof ERROR_CODES)[number];

export function isErrorCode(name: string): name is ErrorCode {
  return ERROR_CODES.some((code) => code === name);
}

/** The one error class. Its message says what happened and, where there is one, the remedy. */
export class WpanError extends Error {
  override readonly name = "WpanError";

  constructor(
    readonly code: ErrorCode,
    message: string,
    /** The NCP's own LAST_STATUS, when it is the NCP that refused. */
    readonly spinelStatus?: number,
  ) {
    super(message);
  }
}

export function invalid(message: string): WpanError {
  return new WpanError("InvalidArgument", message);
}

/** Refuses a value that can be read in two ways. Earlier versions took one of them, so a config file may hold it. */
export class AmbiguousValue extends WpanError {
  constructor(message: string) {
    super("InvalidArgument", message);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function toWpanError(error: unknown): WpanError {
  return error instanceof WpanError ? error : new WpanError("Failure", messageOf(error));
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): boolean {
  return error instanceof WpanError && codes.includes(error.code);
}

/** Whether the NCP answered with a refusal, as opposed to not answering. */
export function isRefusal(error: unknown): error is WpanError {
  return error instanceof WpanError && (error.spinelStatus !== undefined || error.code === "NotSupported");
}

/** The name of a system call's error, such as ENOENT. */
export function errnoOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

/** For a message that names the file itself: the name of a system call's error, or any other error's message. */
export function causeOf(error: unknown): string {
  return errnoOf(error) ?? messageOf(error);
}

/** Gives undefined if `work` throws. For work whose failure needs no report, such as reading an optional file. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** Gives undefined if `work` fails with one of these system errors. Any other error is thrown. */
export function ignoring<T>(errnos: readonly string[], work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (!errnos.includes(errnoOf(error) ?? "")) throw error;
    return undefined;
  }
}

/** Makes a handler for `catch` that gives `handle`'s result for these codes, and throws any other error again. */
export function onCode<T>(codes: ErrorCode[], handle: () => T): (error: unknown) => T {
  return (error) => {
    if (!hasCode(error, ...codes)) throw error;
    return handle();
  };
}

/** Runs a parser, and prefixes its error message with the name of what it was reading. */
export function naming<T>(subject: string, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    const { code, message } = toWpanError(error);
    throw new WpanError(code, `${subject}: ${message}`);
  }
}
