// Installs the benchmarks' own packages if need be, and compiles the benchmarks into .tmp/bench.
// That folder is in the library's package, so there `nestjs-eventual` is the library in dist.
import { execFileSync } from 'node:child_process';
import { rmSync, symlinkSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
// To standard error, so that standard output has only the tables.
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd: path(cwd), stdio: ['ignore', 2, 2] });

run('..', process.execPath, 'scripts/install-packages.js', 'bench');
rmSync(path('../.tmp/bench'), { recursive: true, force: true });
run('..', 'npx', 'tsc', '-p', 'bench');
symlinkSync(path('node_modules'), path('../.tmp/bench/node_modules'), 'junction');
