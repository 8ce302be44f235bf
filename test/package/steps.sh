# What run.sh does to a consumer. Needs $here, $root and $work.

failures=0

# Shows a command's output only if it fails. The steps after a failed one still run.
step() {
  local started=$SECONDS title=${title:-$*} output
  if output=$("$@" 2>&1); then
    printf '  ok    %s (%d s)\n' "$title" $((SECONDS - started))
  else
    printf '  FAIL  %s\n%s\n' "$title" "$output"
    failures=$((failures + 1))
  fi
}

# A step without which the later ones mean nothing.
prerequisite() {
  local before=$failures
  step "$@"
  [ "$failures" -eq "$before" ]
}

on() {
  local bin=$work/toolchain/node_modules/node-$1/bin version
  version=$("$bin/node" --version)
  title="Node $version: ${*:2}" PATH=$bin:$PATH step "${@:2}"
}

pack() {
  tarball=$work/$(cd "$root" && npm pack --ignore-scripts --pack-destination "$work" | tail -n 1)
}

install_toolchain() {
  cp -r "$here/toolchain" "$work"
  (cd "$work/toolchain" && title='Node and TypeScript 7' prerequisite npm ci --no-bin-links)
}

enter() {
  cp -r "$here/consumers/$1" "$work"
  cp -r "$here/program" "$here/declarations" "$here/types" "$here/both-builds" "$work/$1"
  cp "$root"/test/types/{keys,methods.types,decorators.types,producers.types}.ts "$work/$1/types"
  cd "$work/$1"
}

install_from() {
  prerequisite npm ci --ignore-scripts
  title="npm install $1" prerequisite add_only_the_library "$1"
}

add_only_the_library() {
  local before
  before=$(installed) && npm install "$1" || return
  diff <(echo node_modules/nestjs-eventual) <(comm -13 <(echo "$before") <(installed))
}

installed() {
  node -p "Object.keys(require('./node_modules/.package-lock.json').packages).join('\n')" | sort
}

# The lowest version with this prefix that the library's peer range admits.
oldest() {
  node -p "require('$root/package.json').peerDependencies['$1']" | grep -oP "\^\K$2\.[\d.]+"
}

install_oldest_nest() {
  local names=(common core microservices platform-{express,fastify,ws} testing websockets) version
  version=$(oldest @nestjs/core "$1")
  names=("${names[@]/#/@nestjs/}")
  title="npm install Nest $version ${*:2}" \
    prerequisite npm install --ignore-scripts "${names[@]/%/@$version}" "${@:2}"
}

compile_with_tsc() {
  step npx tsc
  step npx tsc -p declarations
  step npx tsc -p types
}

check_with_typescript_7() {
  local tsc=$work/toolchain/node_modules/typescript/bin/tsc
  title='TypeScript 7: tsc' step node "$tsc" --outDir dist/typescript-7
  title='TypeScript 7: tsc -p declarations' step node "$tsc" -p declarations
  title='TypeScript 7: tsc -p types' step node "$tsc" -p types
  on 22 program dist/typescript-7
}

compile_with_esbuild() {
  npx esbuild program/*.ts --outdir=esbuild --format=cjs --platform=node
}

# The process has to end by itself, so a handle that the library leaves open fails the step.
program() {
  timeout 300 node --test-reporter=spec "$1/main.js"
}

both_builds() {
  npx tsc -p both-builds && timeout 300 node --test-reporter=spec dist/both-builds/main.mjs
}

eventual_command() {
  local file=dist/program/app.module.js report
  npx eventual check $file | grep 'No wiring problems in 2 graphs' || return
  npx eventual plan $file --component ProductPage | grep 'PageProducers.title' || return
  ! report=$(npx eventual check $file --export BrokenModule) &&
    grep 'Put ...ProductPage.providers in the providers of AppModule' <<<"$report"
}
