import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { installOtherBuild } from './install-other-build.js';
import { updatePage } from './update-page.js';

const SUITES = [
  'database',
  'tails',
  'overhead',
  'each',
  'http',
  'latency',
  'features',
  'many-components',
  'heap',
  'sparse',
  'scale',
  'children',
];
/** The suites that can run beside another build. */
const COMPARING = ['overhead', 'features'];

/** Reads the arguments, and gets the other build ready if they name one. */
function prepare(): { suites: string[]; against?: string; update?: boolean } {
  const { values, positionals } = parseArgs({
    options: { against: { type: 'string' }, update: { type: 'boolean' } },
    allowPositionals: true,
  });
  const { against, update } = values;
  if (update && against !== undefined) {
    throw new Error('--update does not go with --against: the page has the figures of one build.');
  }
  const known = against === undefined ? SUITES : COMPARING;
  const unknown = positionals.find((suite) => !known.includes(suite));
  if (unknown !== undefined) {
    const which = against === undefined ? '' : ' that takes --against';
    throw new Error(`There is no suite "${unknown}"${which}. Choose from: ${known.join(', ')}.`);
  }
  if (against !== undefined) installOtherBuild(against);
  return { suites: positionals.length > 0 ? positionals : known, against, update };
}

let prepared;
try {
  prepared = prepare();
} catch (error) {
  console.error((error as Error).message);
  process.exit(2);
}

console.log(
  `Node ${process.version}, ${cpus().length} × ${cpus()[0].model}. Medians, with quartiles in brackets.`,
);
// A process for each, so that what one suite has taught the compiler does not colour the next.
for (const suite of prepared.suites) {
  const file = fileURLToPath(new URL(`suites/${suite}.js`, import.meta.url));
  const against = prepared.against === undefined ? [] : [prepared.against];
  const printed = execFileSync(process.execPath, ['--expose-gc', file, ...against], {
    stdio: ['ignore', 'pipe', 'inherit'],
    encoding: 'utf8',
  });
  process.stdout.write(printed);
  if (prepared.update) await updatePage(suite, printed);
}
