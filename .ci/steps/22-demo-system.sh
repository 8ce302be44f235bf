#!/usr/bin/env bash
# The compiled demo as processes: signals, outages, replicas, the Dockerfile, Compose and nginx.
set -euo pipefail
source .ci/apt.sh
need_packages postgresql nginx dnsmasq-base docker-compose openssl

npm run test:system
