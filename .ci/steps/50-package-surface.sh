#!/usr/bin/env bash
# The packed package is well formed, and its public API is the one in the committed reports.
set -euo pipefail

node scripts/install-packages.js .ci/tools

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
tarball=$folder/$(npm pack --ignore-scripts --loglevel=error --pack-destination "$folder" | tail -n 1)

.ci/tools/node_modules/.bin/publint run --strict "$tarball"
.ci/tools/node_modules/.bin/attw --no-definitely-typed "$tarball"
node .ci/tools/api-report.js
