import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';

const SUITES = [
  'overhead',
  'http',
  'latency',
  'features',
  'many-components',
  'heap',
  'sparse',
  'scale',
];

const chosen = process.argv.length > 2 ? process.argv.slice(2) : SUITES;
const unknown = chosen.find((suite) => !SUITES.includes(suite));
if (unknown !== undefined) {
  console.error(`There is no suite "${unknown}". Choose from: ${SUITES.join(', ')}.`);
  process.exit(2);
}

console.log(
  `Node ${process.version}, ${cpus().length} × ${cpus()[0].model}. Medians, with quartiles in brackets.`,
);
// A process for each, so that what one suite has taught the compiler does not colour the next.
for (const suite of chosen) {
  const file = fileURLToPath(new URL(`suites/${suite}.js`, import.meta.url));
  execFileSync(process.execPath, ['--expose-gc', file], { stdio: 'inherit' });
}
