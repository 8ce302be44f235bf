#!/usr/bin/env bash
# A BullMQ worker on a real Redis server, which listens on a socket file alone.
set -euo pipefail
source .ci/apt.sh
need_packages redis-server
node scripts/install-packages.js test

folder=$(mktemp -d)
export REDIS_SOCKET=$folder/redis.sock
redis-server --port 0 --unixsocket "$REDIS_SOCKET" --dir "$folder" --save '' >"$folder/log" &
redis=$!
trap 'kill "$redis"; wait "$redis"; rm -rf "$folder"' EXIT

for _ in {1..100}; do [ -S "$REDIS_SOCKET" ] && break || sleep 0.1; done
[ -S "$REDIS_SOCKET" ] || { cat "$folder/log"; exit 1; }

npm test -- --testTimeout=30000 '--testRegex=[.]redis[.]ts$'
