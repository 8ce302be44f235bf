#!/usr/bin/env bash
# A short soak, with and without a monitor, as the scheduler has a path for each.
# `npm run soak` is the full one.
set -euo pipefail
source .ci/apt.sh
need_packages postgresql

DEMO_DATABASE=postgres npx tsx test/demo/soak/main.ts --requests 10000
DEMO_DATABASE=postgres npx tsx test/demo/soak/main.ts --requests 10000 --without-monitor
