import { messageOf } from "../../src/base/errors.js";
import { quoted } from "../../src/base/text.js";
import { type Shell, stop } from "./shell.js";

function setting(repository: Shell, name: string, fallback: string): Promise<string> {
  return repository.git("config", `--default=${fallback}`, "--get", name);
}

/** Runs the program that git signs with, so that the tags and the tarball have one signer. */
async function gpg(repository: Shell, ...args: string[]): Promise<void> {
  const program = await setting(repository, "gpg.openpgp.program", await setting(repository, "gpg.program", "gpg"));
  await repository.output(program, ...args);
}

/** Settles on a key, and tries it now rather than after the long wait for CI. */
export async function chooseKey(repository: Shell, named: string | undefined): Promise<string> {
  const committer = /<.*>/.exec(await repository.git("var", "GIT_COMMITTER_IDENT"))?.[0] ?? "";
  const key = named ?? (await setting(repository, "user.signingkey", committer));
  try {
    await gpg(repository, "--detach-sign", "--armor", `--local-user=${key}`, "--output=-", "/dev/null");
  } catch (error) {
    repository.signal.throwIfAborted();
    stop(`cannot sign as ${quoted(key)}; name an OpenPGP key with --key or git's user.signingkey\n${messageOf(error)}`);
  }
  return key;
}

export function signatureOf(file: string): string {
  return `${file}.asc`;
}

export function signFile(repository: Shell, file: string, key: string): Promise<void> {
  return gpg(repository, "--detach-sign", "--armor", `--local-user=${key}`, `--output=${signatureOf(file)}`, file);
}

export function verifyFile(repository: Shell, file: string): Promise<void> {
  return gpg(repository, "--verify", "--no-auto-key-retrieve", signatureOf(file), file);
}
