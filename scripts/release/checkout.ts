// The maintainer's checkout. It is only read: the work is done in a scratch clone.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { quoted } from "../../src/base/text.js";
import { Shell, stop } from "./shell.js";

/** What would point git or npm back at the checkout, or make npm only pretend. */
const NOT_INHERITED =
  /^(GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR)|npm_(package|lifecycle)_.*|npm_config_(local_prefix|dry_run))$/;
/** The settings that say who signs and how the remote is reached. A clone would not get them. */
const CARRIED_SETTINGS = /^(user|gpg|credential|http)\.|^(core\.sshcommand|commit\.gpgsign)$/;

export interface Remote {
  fetchUrl: string;
  pushUrl: string;
}

/** A shell at the top of the checkout, which takes the checkout's settings along to any other directory. */
export async function openCheckout(signal: AbortSignal): Promise<Shell> {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !NOT_INHERITED.test(name)));
  const here = new Shell(process.cwd(), { ...env, GIT_PAGER: "cat", npm_config_update_notifier: "false" }, signal);
  const checkout = here.at(await here.git("rev-parse", "--show-toplevel"));
  const settings = (await checkout.git("config", "--local", "--includes", "--list", "--null"))
    .split("\0")
    .map((entry) => entry.split("\n"))
    .filter(([key = ""]) => CARRIED_SETTINGS.test(key));
  const carried: NodeJS.ProcessEnv = {};
  let count = Number(env.GIT_CONFIG_COUNT ?? 0);
  for (const [key, ...value] of settings) {
    carried[`GIT_CONFIG_KEY_${count}`] = key;
    carried[`GIT_CONFIG_VALUE_${count++}`] = value.length > 0 ? value.join("\n") : "true";
  }
  return checkout.with({ ...carried, GIT_CONFIG_COUNT: String(count) });
}

export async function findRemote(checkout: Shell, name: string): Promise<Remote> {
  const names = await checkout.gitLines("remote");
  if (!names.includes(name)) {
    stop(`there is no remote ${quoted(name)}; give --remote one of this checkout's (${names.join(", ") || "none"})`);
  }
  const urlOf = async (...flags: string[]): Promise<string> => {
    const url = await checkout.git("remote", "get-url", ...flags, "--", name);
    const path = resolve(checkout.directory, url);
    return existsSync(path) ? path : url;
  };
  return { fetchUrl: await urlOf(), pushUrl: await urlOf("--push") };
}

export async function requireClean(repository: Shell, complaint: string, ...scope: string[]): Promise<void> {
  const changes = await repository.git("status", "--short", "--no-branch", "--untracked-files=normal", ...scope);
  if (changes !== "") stop(`${complaint}:\n${changes}`);
}

export async function currentBranch(checkout: Shell): Promise<string> {
  return (await checkout.git("branch", "--show-current")) || stop("HEAD is detached; check out the branch to release");
}
