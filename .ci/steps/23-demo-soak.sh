#!/usr/bin/env bash
# A short soak; `npm run soak` is the full one.
set -euo pipefail
source .ci/apt.sh
need_packages postgresql

DEMO_DATABASE=postgres npx tsx test/demo/soak/main.ts --requests 10000
