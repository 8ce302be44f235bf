#!/usr/bin/env bash
# The inspector's page in a real browser, and the command's diagrams in the real Mermaid and Graphviz.
set -euo pipefail
source .ci/apt.sh
need_packages chromium graphviz fonts-inter

npx tsc -p libs/eventual/inspector-page
npm run test:browser
