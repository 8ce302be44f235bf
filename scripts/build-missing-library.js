// `npm ci` builds the library, but `npm ci --ignore-scripts` and `git clean` leave none.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';

// The first and the last thing that the build makes, so that an interrupted build counts as missing.
if (!existsSync('dist/esm/index.js') || !existsSync('dist/cjs/package.json')) {
  console.log('The library has not been built yet. Building it now.');
  process.exitCode = spawnSync('npm run build', { shell: true, stdio: 'inherit' }).status ?? 1;
}
