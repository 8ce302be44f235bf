#!/usr/bin/env bash
# Type-checks the benchmarks, and checks their contenders' answers and counts of calls. No time is checked.
set -euo pipefail
source .ci/apt.sh
need_packages postgresql

node bench/compile.js
node .tmp/bench/count-calls.js
