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
  shift
  mkdir -p "$work/$major"/{apps,test}
  cd "$work/$major"
  cp -r "$root/libs" .
  cp -r "$root"/test/{requests,hosts,*.js} test
  # These versions are CommonJS throughout, and need their own cookie and path-to-regexp.
  grep -vE "'\^(path-to-regexp|cookie)\\$'" "$root/jest.config.js" >jest.config.js
  echo '{ "type": "module" }' >package.json
  npm install --ignore-scripts --legacy-peer-deps --no-audit --no-fund --loglevel=error \
    @nestjs/{common,core,testing,microservices,websockets,platform-{express,fastify,ws,socket.io}}@"$major" \
    graphql@16 "$@"
  NEST_MAJOR=$major node --experimental-vm-modules "$root/node_modules/jest/bin/jest.js" --runInBand \
    test/requests/{release,sharing,errors,scoped,disconnect.e2e,downloads,context,late-inputs} \
    test/requests/{filters,early-end,wrappers,shutdown,warnings} \
    libs/eventual/src/nest/{shutdown,mocker} test/hosts/{graphql,microservice,gateway,recipes}
}

check 10 @nestjs/{graphql,apollo,mercurius}@12 mercurius@14 @apollo/server@4 \
  @as-integrations/fastify@2 >"$work/10.log" 2>&1 &
ten=$!
check 11 @nestjs/{graphql,apollo,mercurius}@13 mercurius@16 @apollo/server@5 \
  @as-integrations/{fastify@3,express5@1} >"$work/11.log" 2>&1 &
eleven=$!

status=0
wait "$ten" || status=1
wait "$eleven" || status=1
tail -n +1 "$work"/1?.log
exit "$status"
