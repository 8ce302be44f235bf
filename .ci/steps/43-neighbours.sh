#!/usr/bin/env bash
# The built library beside real ORMs, serverless adapters and middleware, on a real PostgreSQL server.
set -euo pipefail
source .ci/apt.sh
need_packages postgresql

cd test/neighbours
npm ci --ignore-scripts --no-audit --no-fund
for shared in @nestjs/common @nestjs/core rxjs; do
  [ ! -e "node_modules/$shared" ] || { echo "test/neighbours has a second copy of $shared"; exit 1; }
done
npm test
