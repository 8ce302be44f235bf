// Compares the built package's public surface with the reports in test/package/api.
// `--update` rewrites them.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const root = join(import.meta.dirname, '../..');
const committed = join(root, 'test/package/api');
const fresh = join(root, '.tmp/api');
const update = process.argv.includes('--update');

const manifestPath = join(root, 'package.json');
const manifest = JSON.parse(readFileSync(manifestPath, 'utf8'));
const entryPoints = Object.entries(manifest.exports)
  .filter(([, target]) => target.import)
  .map(([subpath, target]) => ({
    name: subpath === '.' ? 'index' : subpath.slice('./'.length),
    types: join(root, target.import.types),
  }));

/** Returns whether the committed report has to change. */
function extract({ name, types }) {
  const silent = { logLevel: 'none' };
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: manifestPath,
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: types,
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: { module: 'nodenext', types: ['node'], skipLibCheck: true },
          files: [types],
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: committed,
        reportTempFolder: fresh,
        // A type that users cannot import still decides what compiles for them.
        includeForgottenExports: true,
        tagsToReport: { '@deprecated': true },
      },
      messages: {
        extractorMessageReporting: { default: silent },
        tsdocMessageReporting: { default: silent },
      },
    },
  });
  const messageCallback = (message) => (message.handled = message.category === 'console');
  return Extractor.invoke(config, { localBuild: update, messageCallback }).apiReportChanged;
}

function fail(message) {
  console.error(message);
  process.exitCode = 1;
}

for (const folder of [committed, fresh]) mkdirSync(folder, { recursive: true });
for (const entryPoint of entryPoints) {
  const file = `${entryPoint.name}.api.md`;
  const changed = extract(entryPoint);
  if (changed && !update) {
    const paths = [join(committed, file), join(fresh, file)];
    const { stdout } = spawnSync('git', ['diff', '--no-index', ...paths], { encoding: 'utf8' });
    fail(`${stdout}${file} is out of date. If the change is meant, run: npm run api`);
  }
  const untyped = readFileSync(join(fresh, file), 'utf8')
    .split('\n')
    .filter((line) => /\bany\b/.test(line.replace(/\/\/.*|^>.*/, '')));
  if (untyped.length > 0) fail(`${file} has \`any\` in it:\n${untyped.join('\n')}`);
  console.log(`${file}: ${changed ? (update ? 'updated' : 'differs') : 'unchanged'}`);
}
