import { AsyncResource } from 'node:async_hooks';
import { afterAll, beforeAll, it, jest } from '@jest/globals';
import fc from 'fast-check';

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

/** An item listed twice is twice as likely. Shrinking moves towards the first. */
export const among = <const T>(...items: T[]) => fc.constantFrom(...items);

export const list = <T>(item: fc.Arbitrary<T>, minLength: number, maxLength: number) =>
  fc.array(item, { minLength, maxLength, size: 'max' });

/** Time passes only when a scenario says so. The event loop still turns. */
export function stopTheClock(): void {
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
}

export function itKeepsEveryRule<T>(
  subject: string,
  scenarios: fc.Arbitrary<T>,
  play: (scenario: T) => Promise<void>,
): void {
  // Biased runs are small ones, and shrinking finds the small case anyway.
  const options = { numRuns, seed, path: PROPERTY_PATH, unbiased: true };
  it(
    `keeps every rule in ${numRuns} ${subject} (seed ${seed})`,
    () => fc.assert(fc.asyncProperty(scenarios, play), options),
    120_000 + numRuns * 100,
  );
}
