// Builds the library as ESM and as CommonJS. npm runs `prepare` once for the repository and once for
// the demo's link to it, so with `--if-changed` this keeps a build that is of the same sources.
import { createHash } from 'node:crypto';
import {
  chmodSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import './build-inspector-page.js';
import { compile } from './compile.js';

const STAMP = 'dist/sources.sha256';
const LAST_OUTPUT = 'dist/cjs/package.json';

function digestOfSources() {
  const inLibrary = readdirSync('libs/eventual', { recursive: true }).map(
    (file) => `libs/eventual/${file}`,
  );
  const files = [...inLibrary.sort(), 'package.json', 'tsconfig.json'].filter((file) =>
    statSync(file).isFile(),
  );
  const hash = createHash('sha256');
  for (const file of files) hash.update(file).update(readFileSync(file));
  return hash.digest('hex');
}

const digest = digestOfSources();
const isBuilt =
  [STAMP, 'dist/esm/index.js', LAST_OUTPUT].every(existsSync) &&
  readFileSync(STAMP, 'utf8') === digest;

if (!isBuilt || !process.argv.includes('--if-changed')) {
  rmSync(STAMP, { force: true });
  compile('libs/eventual/tsconfig.lib.json', 'dist/esm');
  compile('libs/eventual/tsconfig.cjs.json', 'dist/cjs');
  writeFileSync(LAST_OUTPUT, '{ "type": "commonjs" }\n');
  chmodSync('dist/esm/cli/main.js', 0o755);
  writeFileSync(STAMP, digest);
}
