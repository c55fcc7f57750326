name: Packages
on:
  push:
    tags: ["[0-9]*"]
    # GitHub reports no tags from a push of more than three, and most releases push four or six.
    # Their branch moves in the same push, so that starts this workflow instead.
    branches: [main, "release/**"]
  workflow_dispatch:
permissions:
  contents: read
concurrency:
  group: packages-${{ github.sha }}
  cancel-in-progress: true
jobs:
  find:
    runs-on: ubuntu-24.04
    timeout-minutes: 5
    outputs:
      version: ${{ steps.tag.outputs.version }}
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
          persist-credentials: false
      - id: tag
        name: Look for the release tag of this commit
        run: echo "version=$(git tag --points-at HEAD --list "$(cat .default-version)")" >>"$GITHUB_OUTPUT"

  build:
    needs: find
    if: needs.find.outputs.version != ''
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
        with:
          ref: refs/tags/full/${{ needs.find.outputs.version }}
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: npm ci --include=dev --no-audit --no-fund
      - run: npm run package
      - run: npm pack --pack-destination build/packages
      - uses: actions/upload-artifact@v4
        with:
          name: wpand-${{ needs.find.outputs.version }}
          path: |
            build/packages/*.deb
            build/packages/*.tgz
          if-no-files-found: error

  # A job of its own, so that no dependency's code runs with the right to write.
  attach:
    needs: [find, build]
    runs-on: ubuntu-24.04
    timeout-minutes: 5
    permissions:
      contents: write
    env:
      GH_TOKEN: ${{ github.token }}
      VERSION: ${{ needs.find.outputs.version }}
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/download-artifact@v4
        with:
          name: wpand-${{ needs.find.outputs.version }}
          path: build/packages
      - run: scripts/release/attach "$VERSION" build/packages/*
