#!/usr/bin/env bash
# The demo's wiring is sound, and its migrations lead to its schema.
set -euo pipefail

node dist/esm/cli/main.js check apps/storefront/dist/app.module.js --strict

# drizzle-kit exits with 0 even when it fails, so only its words tell.
report=$(npm run migration --workspace apps/storefront </dev/null 2>&1)
echo "$report"
grep -q 'No schema changes' <<<"$report"
