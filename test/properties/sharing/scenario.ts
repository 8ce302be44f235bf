import fc from 'fast-check';
import { among, list } from '../property.js';

/** Each makes a new copy of one value. No two are equal needs, however alike they look. */
const VALUES: readonly ((flip: boolean) => unknown)[] = [
  () => 1,
  () => '1',
  () => 1n,
  () => new Date(1),
  (flip) => (flip ? { a: 1, b: [2] } : { b: [2], a: 1 }),
  () => ({ a: 1, b: ['2'] }),
];

/** Tenants and keys are numbers to the test, and these values to the library. */
export const valueOf = (index: number, flip = false): unknown => VALUES[index](flip);

export function indexOf(value: unknown): number {
  if (typeof value !== 'object') return VALUES.findIndex((make) => make(false) === value);
  if (value instanceof Date) return 3;
  return typeof (value as { b: unknown[] }).b[0] === 'number' ? 4 : 5;
}

export const TICK = 5;
export const MAX_WAIT = 10;
export const HEDGE_AFTER = 15;
export const TIMEOUT = 30;

/** What the service does with a key. Poison makes the whole call throw. */
export type Fate = 'found' | 'promised' | 'rejected' | 'missing' | 'poison';

export interface RunScript {
  /** Which of the application's two components it is a run of. */
  readonly component: number;
  /** A slow caller does I/O of its own before it has its key. */
  readonly callers: readonly {
    readonly tenant: number;
    readonly key: number;
    readonly slow: boolean;
  }[];
  /** Whether it starts in the same turn as the run before it. */
  readonly together: boolean;
  readonly cancels: boolean;
}

/** With neither, it is for every entry. */
export interface Invalidation {
  readonly by?: 'tenant' | 'key';
  readonly value: number;
}

export type Kind = 'batch' | 'shared batch' | 'cache';

export interface Scenario {
  readonly kind: Kind;
  readonly short: boolean;
  /** Whether each element has a tenant of its own. Otherwise its run has one for all. */
  readonly mixed: boolean;
  /** Whether each run has one caller, and asks for it with no list and so with no children. */
  readonly childless: boolean;
  readonly maxSize?: number;
  readonly missing: boolean;
  readonly ttl: number;
  readonly max?: number;
  readonly timed: boolean;
  readonly retry: boolean;
  readonly hedge: boolean;
  readonly fallback: boolean;
  /** Whether the method comes back as soon as its signal aborts. */
  readonly heeds: boolean;
  readonly concurrency?: number;
  readonly elementsAtOnce?: number;
  readonly monitor: boolean;
  readonly executor: boolean;
  /** By key. */
  readonly fates: readonly Fate[];
  /** By call: whether it throws, whatever its keys. */
  readonly outages: readonly boolean[];
  readonly runs: readonly RunScript[];
  readonly invalidations: readonly Invalidation[];
  readonly choices: readonly number[];
}

export function scenarios(kind: Kind): fc.Arbitrary<Scenario> {
  const seldom = among(false, false, false, true);
  const isCache = kind === 'cache';
  // Few values, so that callers often meet. Which few differs from one scenario to the next.
  const some = (count: number) => list(fc.nat(VALUES.length - 1), count, count);
  const fate = among<Fate>(
    ...(['found', 'found', 'found', 'found', 'poison'] as const),
    ...(isCache ? [] : (['promised', 'rejected', 'missing'] as const)),
  );
  const run = fc.record({
    component: fc.nat(1),
    callers: list(
      fc.record({ tenant: among(0, 0, 1), key: fc.nat(isCache ? 1 : 3), slow: seldom }),
      1,
      4,
    ),
    together: fc.boolean(),
    cancels: seldom,
  });
  const invalidation = fc.record({ by: among(undefined, 'tenant', 'key'), value: fc.nat(1) });
  return fc
    .record({
      short: fc.boolean(),
      mixed: among(false, false, true),
      childless: seldom,
      maxSize: among(undefined, undefined, 1, 2),
      missing: fc.boolean(),
      ttl: among(1_000, 1_000, 2 * TICK, 0),
      max: among(undefined, undefined, 1),
      timed: isCache ? among(true) : fc.boolean(),
      retry: seldom,
      hedge: seldom,
      fallback: seldom,
      heeds: fc.boolean(),
      concurrency: among(undefined, undefined, undefined, 1),
      elementsAtOnce: among(undefined, undefined, undefined, 2),
      monitor: fc.boolean(),
      executor: seldom,
      fates: list(fate, VALUES.length, VALUES.length),
      outages: list(seldom, 0, 6),
      runs: list(run, 2, 6),
      invalidations: list(invalidation, 0, isCache ? 3 : 0),
      choices: list(fc.nat(11), 0, 60),
      tenants: some(2),
      keys: some(4),
    })
    .map(({ tenants, keys, runs, invalidations, ...rest }) => ({
      ...rest,
      kind,
      runs: runs.map((each) => ({
        ...each,
        callers: each.callers
          .slice(0, rest.childless ? 1 : undefined)
          .map(({ tenant, key, slow }) => ({
            tenant: tenants[rest.mixed ? tenant : each.callers[0].tenant],
            key: keys[key],
            slow,
          })),
      })),
      invalidations: invalidations.map(({ by, value }) => ({
        by,
        value: (by === 'tenant' ? tenants : keys)[value],
      })),
    }));
}
