#!/usr/bin/env bash
# The graph in docs/demo.md is the one that the demo has now. With --update, it is redrawn.
# `npm test` checks that the page holds a true copy of the file.
set -euo pipefail

file=docs/images/product-page.mmd
graph=$(node dist/esm/cli/main.js graph apps/storefront/dist/app.module.js --component ProductPage)

if [[ ${1-} == --update ]]; then
  echo "$graph" >"$file"
  node scripts/sync-docs.js docs/demo.md
elif ! diff -u "$file" - <<<"$graph"; then
  echo "The graph in docs/demo.md is out of date. Run: bash $0 --update" >&2
  exit 1
fi
