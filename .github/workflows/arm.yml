name: ARM
on:
  push:
    branches: [main, "release/**"]
  pull_request:
permissions:
  contents: read
jobs:
  emulated:
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    # Debian, for its archive's keys and mirror. Privileged, since the tests make namespaces and a TUN device.
    container:
      image: node:20-bookworm
      options: --privileged
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - run: git config --global --add safe.directory "$PWD"
      - run: npm ci --include=dev --no-audit --no-fund
      - run: npm run test:arm
