name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  ci:
    runs-on: ubuntu-latest
    # The steps install Debian 12's packages as root, so they run in Debian and not on the runner.
    container:
      image: node:20-bookworm
      # Reaps the processes that the system tests orphan.
      options: --init
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      # The workspace belongs to the runner's user, and one test installs from it by git URL.
      - run: |
          git config --global --add safe.directory "$GITHUB_WORKSPACE"
          git config --global --add safe.directory "$GITHUB_WORKSPACE/.git"
      - run: npm install --global npm@11
      - run: bash .ci/run
