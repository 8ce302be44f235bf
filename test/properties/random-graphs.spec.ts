import { scenarios, type Feature } from './arbitraries.js';
import { play } from './play.js';
import { itKeepsEveryRule, stopTheClock } from './property.js';

// A scenario (scenario.ts) is drawn at random (arbitraries.ts), declared (assemble.ts) and played a
// step at a time (play.ts). Its methods (actor.ts) note what they see (ledger.ts). The rules judge
// that by the docs alone, and by the result that each method must come to (reference.ts).
// To cover a new feature, give it a `Feature`, a part in each of those files, and a row below.

stopTheClock();

const COMMON: Feature[] = ['collections', 'handles', 'limits', 'policies', 'monitors', 'executors'];

const ROWS: [string, Feature[]][] = [
  ['plain methods', []],
  ['collections and handles', ['collections', 'handles']],
  ['children', ['children', 'handles']],
  ['limits', ['limits', 'handles', 'children']],
  ['timeouts, retries and fallbacks', ['policies', 'handles']],
  ['monitors and executors', ['monitors', 'executors', 'policies', 'handles']],
  ['children of attempts that fail', ['children', 'policies']],
  ['a dependency', ['dependencies', 'handles', 'children', 'executors']],
  ['producers beside decorators', ['producers', 'handles', 'children', 'dependencies']],
  ['a boot', ['boot', 'policies']],
  ['everything that a boot can have', [...COMMON, 'boot']],
  ['everything that a component can have', [...COMMON, 'children', 'dependencies', 'producers']],
];

for (const [name, features] of ROWS) {
  itKeepsEveryRule(`random graphs with ${name}`, scenarios(features), play);
}
