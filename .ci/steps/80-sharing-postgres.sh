#!/usr/bin/env bash
# Batches on a real PostgreSQL, and the recipe that keeps the caches of two processes fresh.
set -euo pipefail
source .ci/apt.sh
need_packages postgresql

npx tsc -p test/docs/recipes/replicas
npm test -- --testTimeout=120000 '--testRegex=[.]postgres[.]ts$' -- test/sharing test/docs/recipes
