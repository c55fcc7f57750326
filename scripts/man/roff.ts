// The few parts of man(7) that the pages use.

/** Any text as roff. `Backticks` make bold. */
export function roff(text: string): string {
  return text
    .replaceAll("\\", "\\e")
    .replaceAll("-", "\\-")
    .replaceAll("'", "\\(aq")
    .replaceAll('"', "\\(dq")
    .replace(/`([^`]+)`/g, "\\fB$1\\fR")
    .replace(/[^\n -~]/gu, (found) => `\\[u${(found.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0")}]`)
    .replace(/^\./gm, "\\&.");
}

function filled(text: string): string {
  return roff(text.trim().replace(/\s+/g, " "));
}

export function paragraph(text: string): string {
  return `.PP\n${filled(text)}\n`;
}

export function verbatim(text: string): string {
  return `.PP\n.nf\n${roff(text.replace(/^\n+|\s+$/g, ""))}\n.fi\n`;
}

export function item(term: string, meaning: string): string {
  return `.TP\n\\fB${roff(term)}\\fR\n${filled(meaning) || "\\&"}\n`;
}

export function subsection(title: string): string {
  return `.SS "${roff(title)}"\n`;
}

export interface Page {
  summary: string;
  sections: Record<string, string[]>;
}

/** A page has no date, so that a build depends on the source alone. */
export function renderPage(name: string, section: string, version: string, { summary, sections }: Page): string {
  const head = `.TH ${name.toUpperCase()} ${section} "" "wpand ${version}"\n.nh\n.ad l\n`;
  const body = Object.entries(sections).map(([title, parts]) => `.SH "${title}"\n${parts.join("")}`);
  return `${head}.SH NAME\n${name} \\- ${roff(summary)}\n${body.join("")}`;
}
