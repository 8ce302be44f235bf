import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import './build-inspector-page.js';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');

for (const [folder, project] of [
  ['dist/esm', 'libs/eventual/tsconfig.lib.json'],
  ['dist/cjs', 'libs/eventual/tsconfig.cjs.json'],
]) {
  rmSync(folder, { recursive: true, force: true });
  execFileSync(process.execPath, [tsc, '-p', project], { stdio: 'inherit' });
}
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');
chmodSync('dist/esm/cli/main.js', 0o755);
