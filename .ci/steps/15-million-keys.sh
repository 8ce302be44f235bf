#!/usr/bin/env bash
# A cache and a shared batch stay within bounded memory under a million distinct keys.
set -euo pipefail

npm test -- --runInBand '--testRegex=[.]memory[.]ts$'
