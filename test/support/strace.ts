/** The command line that runs a command, and writes its calls of open and ioctl to a file. */
export function traced(file: string, command: readonly string[]) {
  return ["strace", "-D", "-f", "--seccomp-bpf", "-e", "trace=openat,ioctl", "-o", file, ...command];
}
