// wpand(8) and wpand.conf(5).
import { readFileSync } from "node:fs";
import { CLEAN_UP_USAGE } from "../../src/bin/daemon/clean-up.js";
import { DEFAULT_CONFIG_FILES, instanceConfigFile, USAGE } from "../../src/bin/daemon/settings.js";
import { INSTALL_USAGE } from "../../src/bin/install/main.js";
import { CONFIG_KEYS } from "../../src/daemon/config.js";
import { item, type Page, paragraph, verbatim } from "./roff.js";

/** A usage text is a synopsis, then paragraphs and lists of options with blank lines between them. */
function fromUsage(usage: string): { synopsis: string; body: string[] } {
  const [synopsis = "", ...blocks] = usage.split("\n\n");
  const body = blocks.flatMap((block) => {
    if (!/^ +-/.test(block)) return [paragraph(block)];
    return block.split(/\n(?= {1,8}-)/).map((option) => {
      const [term = "", ...meaning] = option.trim().split(/\s{2,}/);
      return item(term, meaning.join(" "));
    });
  });
  return { synopsis: synopsis.replace(/^(Usage:)? +/gm, ""), body };
}

const CONFIG_FILES = [
  item(instanceConfigFile("NAME"), "The config file of the interface NAME."),
  item(DEFAULT_CONFIG_FILES.join(", "), "Where that is missing, the first of these that exists."),
];

export function daemonPage(): Page {
  const [daemon, installer, cleanUp] = [fromUsage(USAGE), fromUsage(INSTALL_USAGE), fromUsage(CLEAN_UP_USAGE)];
  return {
    summary: "serve a Thread radio as a network interface",
    sections: {
      SYNOPSIS: [verbatim([daemon, installer, cleanUp].map(({ synopsis }) => synopsis).join("\n"))],
      DESCRIPTION: daemon.body,
      SERVICE: [
        paragraph(`\`systemctl enable --now wpand@wpan0\` serves wpan0 as the user wpand, now and at each boot.
          \`systemctl status wpand@wpan0\` shows the state and its reason. Root and the group wpand may control it.`),
        ...installer.body,
      ],
      "CLEAN-UP": [paragraph("The service runs `wpand clean-up` whenever the daemon has ended."), ...cleanUp.body],
      "EXIT STATUS": [
        item("0", "It was stopped with SIGTERM."),
        item("1", "It could not start or go on. The service tries again."),
        item("2", "An option, a key or a value is bad. The service stays stopped."),
      ],
      FILES: [...CONFIG_FILES, item(...CONFIG_KEYS["Config:Daemon:StateDirectory"])],
      "SEE ALSO": [paragraph("`wpand.conf`(5), `wpanctl`(1), `systemctl`(1)")],
    },
  };
}

export function configPage(): Page {
  return {
    summary: "settings of the Thread network daemon",
    sections: {
      DESCRIPTION: [
        paragraph(`A line holds one key and one value, with space between them. Quotes group, a backslash escapes, and
          a word that starts with # ends the line. Letter case does not matter in a key. Options of \`wpand\`(8) win
          over the file.`),
        paragraph("Besides the keys below, a line may name a property that `wpanctl set` takes."),
      ],
      KEYS: Object.entries(CONFIG_KEYS).map(([key, [fallback, meaning]]) =>
        item(key, fallback === "" ? meaning : `${meaning} The default is \`${fallback}\`.`),
      ),
      FILES: CONFIG_FILES,
      EXAMPLE: [verbatim(readFileSync("etc/examples/wpan0.conf", "utf8"))],
      "SEE ALSO": [paragraph("`wpand`(8), `wpanctl`(1)")],
    },
  };
}
