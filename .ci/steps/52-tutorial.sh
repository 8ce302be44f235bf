#!/usr/bin/env bash
# The tutorial and the README's first example work as they are written, in a new Nest project.
set -euo pipefail
source .ci/apt.sh
need_packages chromium curl git

node scripts/install-packages.js .ci/tools
node scripts/install-packages.js test
node test/tutorial/replay.js
