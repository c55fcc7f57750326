export const INSTALL_USAGE = `Usage: wpand install-service [--root DIR]
       wpand uninstall-service [--root DIR]

After an install with npm, install-service puts the systemd unit, the bus policy, the user wpand and the man pages
in place. uninstall-service stops and disables every instance and removes those files. It keeps the configuration,
the state and the user.

  --root DIR  work on the system in DIR, and leave the running one alone
  -h, --help  print this help`;
