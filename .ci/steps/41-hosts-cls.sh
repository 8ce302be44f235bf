#!/usr/bin/env bash
# nestjs-cls beside the built library, under Node's own test runner.
set -euo pipefail

npx tsc -p test/hosts/tsconfig.cls.json
node --test .tmp/hosts/cls.node.js
