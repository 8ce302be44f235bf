#!/usr/bin/env bash
# The packed package is well formed, and its public API is the one in the committed reports.
set -euo pipefail

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
tarball=$folder/$(npm pack --ignore-scripts --loglevel=error --pack-destination "$folder" | tail -n 1)

npx publint run --strict "$tarball"
npx attw --no-definitely-typed "$tarball"
node test/package/api-report.js
