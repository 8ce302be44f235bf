// Installs the benchmarks' own packages if need be, and compiles the benchmarks into .tmp/bench.
// That folder is in the library's package, so there `nestjs-eventual` is the library in dist.
import { execFileSync } from 'node:child_process';
import { rmSync, statSync, symlinkSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const changed = (file) => statSync(path(file), { throwIfNoEntry: false })?.mtimeMs ?? 0;
// To standard error, so that standard output has only the tables.
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd: path(cwd), stdio: ['ignore', 2, 2] });

if (changed('node_modules/.package-lock.json') < changed('package-lock.json')) {
  run('.', 'npm', 'ci', '--ignore-scripts', '--no-audit', '--no-fund');
}
rmSync(path('../.tmp/bench'), { recursive: true, force: true });
run('..', 'npx', 'tsc', '-p', 'bench');
symlinkSync(path('node_modules'), path('../.tmp/bench/node_modules'), 'junction');
