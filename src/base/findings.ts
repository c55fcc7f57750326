// The results of health checks. They are meant for bug reports and for any user, so nothing in them is secret.

/** `doctor` exits non-zero only for a `problem`. */
export const VERDICTS = ["ok", "warning", "problem"] as const;
export type Verdict = (typeof VERDICTS)[number];

export interface Finding {
  subject: string;
  verdict: Verdict;
  message: string;
  remedy?: string;
}

const finding =
  (verdict: Verdict) =>
  (subject: string, message: string, remedy?: string): Finding => ({ subject, verdict, message, remedy });
export const [ok, warning, problem] = [finding("ok"), finding("warning"), finding("problem")];

/** Makes a finding from an error message, which gives the cause and, after a semicolon, the remedy. */
export function explained(verdict: Verdict, subject: string, text: string, fallback?: string): Finding {
  // A firmware's version has semicolons of its own.
  const [, whole = "", found = ""] = /^(.*?)( \(found: .*)?$/s.exec(text) ?? [];
  const [message = "", ...remedy] = whole.split("; ");
  return { subject, verdict, message: message + found, remedy: remedy.join("; ") || fallback };
}
