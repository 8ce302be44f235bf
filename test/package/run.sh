#!/usr/bin/env bash
# Uses the packed package in projects outside the checkout. `npm run test:package` builds first.
#   run.sh [CONSUMER...]    all four unless named; KEEP=1 leaves the projects behind
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
root=$(cd "$here/../.." && pwd)
work=$(mktemp -d)
trap '[ -n "${KEEP:-}" ] && echo "The projects are in $work." || rm -rf "$work"' EXIT
export npm_config_loglevel=error npm_config_audit=false npm_config_fund=false
export npm_config_prefer_offline=true

source "$here/steps.sh"

nest-12-esm() {
  install_from "$tarball"
  compile_with_tsc
  check_with_typescript_7
  on 20 program dist/program
  on 24 program dist/program
  on 20 both_builds
  on 22 eventual_command
  on 20 env NODE_OPTIONS=--experimental-vm-modules npx jest
  on 22 npx vitest run --globals --dir program
}

# The git URL names the last commit: this consumer does not see uncommitted changes.
nest-12-commonjs() {
  install_from "git+file://$root#$(git -C "$root" rev-parse HEAD)"
  compile_with_tsc
  check_with_typescript_7
  on 20 program dist/program
  on 20 eventual_command
  step npx swc program --out-dir swc --quiet
  on 22 program swc/program
  on 24 env NODE_OPTIONS=--experimental-vm-modules npx jest
  install_oldest_nest 12
  on 22 program dist/program
}

nest-11() {
  install_from "$tarball"
  compile_with_tsc
  check_with_typescript_7
  on 22 program dist/program
  on 22 both_builds
  on 24 eventual_command
  step compile_with_esbuild
  EMITTED_METADATA=none on 24 program esbuild
  on 20 env NODE_OPTIONS=--experimental-vm-modules npx jest
  install_oldest_nest 11
  on 20 program dist/program
}

nest-10() {
  install_from "$tarball"
  compile_with_tsc
  on 20 program dist/program
  on 24 both_builds
  on 20 eventual_command
  on 20 npx jest
  install_oldest_nest 10 "reflect-metadata@$(oldest reflect-metadata 0.1)" "rxjs@$(oldest rxjs 7)"
  on 22 program dist/program
}

consumers=("$@")
[ $# -gt 0 ] || consumers=(nest-12-commonjs nest-12-esm nest-11 nest-10)
for consumer in "${consumers[@]}"; do
  [ -d "$here/consumers/$consumer" ] && continue
  echo "There is no consumer $consumer. Choose from:" $(ls "$here/consumers") >&2
  exit 2
done

pack
install_toolchain

# Side by side, since much of the time goes to waiting for downloads.
jobs=()
for consumer in "${consumers[@]}"; do
  (enter "$consumer"; "$consumer"; [ "$failures" -eq 0 ]) >"$work/$consumer.log" 2>&1 &
  jobs+=($!)
done

failed=0
for at in "${!consumers[@]}"; do
  wait "${jobs[at]}" || failed=$((failed + 1))
  printf '\n%s\n' "${consumers[at]}"
  cat "$work/${consumers[at]}.log"
done
printf '\nconsumers: %d passed, %d failed\n' $((${#consumers[@]} - failed)) "$failed"
[ "$failed" -eq 0 ]
