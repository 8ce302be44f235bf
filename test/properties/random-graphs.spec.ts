import { AsyncResource } from 'node:async_hooks';
import { afterAll, beforeAll, it, jest } from '@jest/globals';
import fc from 'fast-check';
import { scenarios, type Feature } from './arbitraries.js';
import { play } from './play.js';

// A scenario (scenario.ts) is drawn at random (arbitraries.ts), declared (assemble.ts) and played a
// step at a time (play.ts). Its methods (actor.ts) note what they see (ledger.ts). The rules judge
// that by the docs alone, and by the result that each method must come to (reference.ts).
// To cover a new feature, give it a `Feature`, a part in each of those files, and a row below.
//
// `npm test` plays the same scenarios every time. `npm run test:properties` plays many more, with
// a new seed unless one is given:  PROPERTY_SEED=7 PROPERTY_RUNS=50000 npm run test:properties
const { PROPERTY_RUNS, PROPERTY_SEED, PROPERTY_PATH } = process.env;
const isLong = process.env.npm_lifecycle_event === 'test:properties';
const numRuns = integer('PROPERTY_RUNS', PROPERTY_RUNS) ?? (isLong ? 10_000 : 200);
const seed = integer('PROPERTY_SEED', PROPERTY_SEED) ?? (isLong ? Date.now() % 2 ** 31 : 1);

function integer(name: string, text: string | undefined): number | undefined {
  if (!text) return undefined;
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new Error(`${name} must be a positive whole number, not "${text}".`);
}

beforeAll(() => {
  jest.useFakeTimers({
    doNotFake: ['nextTick', 'queueMicrotask', 'setImmediate', 'clearImmediate'],
  });
  // Like real timers, the fake ones must carry the async context.
  const fake = setTimeout;
  const bound = (action: () => void, delay?: number) => fake(AsyncResource.bind(action), delay);
  globalThis.setTimeout = Object.assign(bound, fake) as typeof setTimeout;
});
afterAll(() => void jest.useRealTimers());

const COMMON: Feature[] = ['collections', 'handles', 'limits', 'policies', 'monitors', 'executors'];

it.each<[string, Feature[]]>([
  ['plain methods', []],
  ['collections and handles', ['collections', 'handles']],
  ['children', ['children', 'handles']],
  ['limits', ['limits', 'handles', 'children']],
  ['timeouts, retries and fallbacks', ['policies', 'handles']],
  ['monitors and executors', ['monitors', 'executors', 'policies', 'handles']],
  ['children of attempts that fail', ['children', 'policies']],
  ['a dependency', ['dependencies', 'handles', 'children', 'executors']],
  ['a boot', ['boot', 'policies']],
  ['everything that a boot can have', [...COMMON, 'boot']],
  ['everything that a component can have', [...COMMON, 'children', 'dependencies']],
])(
  `keeps every rule in ${numRuns} random graphs with %s (seed ${seed})`,
  async (_, features) => {
    const property = fc.asyncProperty(scenarios(features), play);
    // Biased runs are small ones, and shrinking finds the small case anyway.
    await fc.assert(property, { numRuns, seed, path: PROPERTY_PATH, unbiased: true });
  },
  120_000 + numRuns * 100,
);
