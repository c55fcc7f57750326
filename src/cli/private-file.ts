// Files that may hold keys: exports, captures and the shell's history.
import { closeSync, constants, fchmodSync, fstatSync, ftruncateSync, openSync, writeFileSync } from "node:fs";

const OWNER_ONLY = 0o600;

/** Opens a file for writing, empty and for its owner alone. A pipe or a device is left as it is. */
export function createPrivate(path: string): number {
  const fd = openSync(path, constants.O_WRONLY | constants.O_CREAT, OWNER_ONLY);
  try {
    if (fstatSync(fd).isFile()) {
      // The mode above counts only for a new file. One whose mode cannot be changed keeps its contents too.
      fchmodSync(fd, OWNER_ONLY);
      ftruncateSync(fd);
    }
    return fd;
  } catch (error) {
    closeSync(fd);
    throw error;
  }
}

export function writePrivate(path: string, text: string): void {
  const fd = createPrivate(path);
  try {
    writeFileSync(fd, text);
  } finally {
    closeSync(fd);
  }
}
