#!/usr/bin/env bash
# The request and transport tests again, on Nest 10 and 11. Each gets a copy of the sources beside
# its own Nest packages; everything else is found in the repository's node_modules.
set -euo pipefail

root=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
ln -s "$root/node_modules" "$work/node_modules"

check() {
  local major=$1
  mkdir -p "$work/$major"/{apps,test/demo}
  cd "$work/$major"
  cp -r "$root/libs" .
  cp -r "$root"/test/{requests,hosts,*.js} test
  cp "$root/test/demo/free-port.fixture.ts" test/demo
  # These versions are CommonJS throughout, and need their own cookie and path-to-regexp.
  grep -vE "'\^(path-to-regexp|cookie)\\$'" "$root/jest.config.js" >jest.config.js
  cp "$root/test/older-nest/$major"/{package.json,package-lock.json,.npmrc} .
  npm ci --ignore-scripts --no-audit --no-fund --loglevel=error
  NEST_MAJOR=$major node --experimental-vm-modules "$root/node_modules/jest/bin/jest.js" --runInBand \
    test/requests/{release,sharing,errors,scoped,disconnect.e2e,downloads,context,late-inputs} \
    test/requests/{filters,early-end,wrappers,shutdown,warnings} \
    libs/eventual/src/nest/{shutdown,mocker} test/hosts/{graphql,microservice,gateway,recipes}
}

check 10 >"$work/10.log" 2>&1 &
ten=$!
check 11 >"$work/11.log" 2>&1 &
eleven=$!

status=0
wait "$ten" || status=1
wait "$eleven" || status=1
tail -n +1 "$work"/1?.log
exit "$status"
