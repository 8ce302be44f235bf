// Installs the packages of a folder that has its own, unless they are up to date. Those that only CI
// or the benchmarks need are kept apart, so that `npm ci` and an install from git do not pay for them.
import { execSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';

const cwd = process.argv[2];
const changed = (file) => statSync(join(cwd, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (changed('node_modules/.package-lock.json') < changed('package-lock.json')) {
  execSync('npm ci --ignore-scripts --no-audit --no-fund', { cwd, stdio: 'inherit' });
}
