#!/usr/bin/env bash
# The packed package in other people's projects: each version of Nest, Node and the toolchains.
set -euo pipefail
source .ci/apt.sh
need_packages git

bash test/package/run.sh
