#!/usr/bin/env bash
# The demo's end-to-end tests again, each file on a real PostgreSQL server of its own.
set -euo pipefail
source .ci/apt.sh
need_packages postgresql

DEMO_DATABASE=postgres npm test -- test/demo
