# What run.sh does to a consumer. Needs $here, $root and $work.

# Shows a command's output only if it fails.
step() {
  local started=$SECONDS output
  if output=$("$@" 2>&1); then
    printf '  ok    %s (%d s)\n' "${label:-}$*" $((SECONDS - started))
  else
    printf '  FAIL  %s\n%s\n' "${label:-}$*" "$output"
    return 1
  fi
}

on() {
  local bin=$work/toolchain/node_modules/node-$1/bin
  [ -x "$bin/node" ]
  label="Node $1: " PATH=$bin:$PATH step "${@:2}"
}

pack() {
  tarball=$work/$(cd "$root" && npm pack --ignore-scripts --pack-destination "$work" | tail -n 1)
}

install_toolchain() {
  cp -r "$here/toolchain" "$work"
  (cd "$work/toolchain" && step npm ci --no-bin-links)
}

enter() {
  cp -r "$here/consumers/$1" "$work"
  cp -r "$here/program" "$here/declarations" "$here/both-builds" "$work/$1"
  cd "$work/$1"
}

install_from() {
  step npm ci --ignore-scripts
  step adds_only_the_library "$1"
}

adds_only_the_library() {
  local before
  before=$(npm ls --all --parseable | sort) && npm install "$1" || return
  diff <(echo "$PWD/node_modules/nestjs-eventual") \
    <(comm -13 <(echo "$before") <(npm ls --all --parseable | sort))
}

# The lowest version with this prefix that the library's peer range admits.
oldest() {
  node -p "require('$root/package.json').peerDependencies['$1']" | grep -oP "\^\K$2\.[\d.]+"
}

install_oldest_nest() {
  local names=(common core microservices platform-{express,fastify,ws} testing websockets) version
  version=$(oldest @nestjs/core "$1")
  names=("${names[@]/#/@nestjs/}")
  label="Nest $version: " step npm install --ignore-scripts "${names[@]/%/@$version}" "${@:2}"
}

compile_with_tsc() {
  step npx tsc
  step npx tsc -p declarations
}

check_with_typescript_7() {
  local tsc=$work/toolchain/node_modules/typescript/bin/tsc
  step node "$tsc" --noEmit
  step node "$tsc" -p declarations
}

both_builds() {
  npx tsc -p both-builds && node --test dist/both-builds/main.mjs
}

eventual_command() {
  local file=dist/program/app.module.js report
  npx eventual check $file | grep 'No wiring problems in 2 graphs' || return
  npx eventual plan $file --component ProductPage | grep 'PageProducers.title' || return
  ! report=$(npx eventual check $file --export BrokenModule) &&
    grep 'Put ...ProductPage.providers in the providers of AppModule' <<<"$report"
}
