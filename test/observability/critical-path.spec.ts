import { expect, it } from '@jest/globals';
import fc from 'fast-check';
import { bootOf, runOf, type Method, type Scenario } from './timed-graph.fixture.js';

const seed = Number(process.env.SEED ?? 20_251);
const numRuns = Number(process.env.RUNS ?? 60);

/** Times are multiples of 100, so that the delays together reorder nothing. */
const DELAY = 1;

function methodAt(at: number, children: boolean): fc.Arbitrary<Omit<Method, 'times'>> {
  const forms = [
    'value',
    'value',
    'settled',
    'alias',
    'lazy',
    'prefetch',
    'dropped',
    'provider',
  ] as const;
  const need = fc.record({ of: fc.nat(Math.max(0, at - 1)), form: fc.constantFrom(...forms) });
  return fc.record({
    needs: fc.array(need, { minLength: Math.min(at, 1), maxLength: Math.min(at, 3) }),
    children: children ? fc.constantFrom(0, 0, 1, 3) : fc.constant(0),
    together: fc.boolean(),
    fate: fc.constantFrom('succeeds', 'succeeds', 'succeeds', 'succeeds', 'is retried', 'fails'),
  });
}

function scenarios(withChild: boolean): fc.Arbitrary<Scenario> {
  return fc
    .record({
      size: fc.integer({ min: 3, max: 8 }),
      childAt: fc.integer({ min: 1, max: 4 }),
      childSize: fc.integer({ min: 1, max: 3 }),
    })
    .chain(({ size, childAt, childSize }) => {
      // The child's methods come in the middle: they may borrow from those before them.
      const [from, to] = withChild ? [childAt, childAt + childSize] : [0, 0];
      const count = withChild ? to + Math.ceil(size / 2) : size;
      const methods = Array.from({ length: count }, (_, at) => methodAt(at, withChild && at >= to));
      return fc.record({
        child: fc.constant({ from, to }),
        concurrency: fc.constantFrom(undefined, undefined, 1, 2, 3),
        shapes: fc.tuple(...methods),
        times: fc
          .infiniteStream(fc.noBias(fc.integer({ min: 1, max: 1_000 })), { noHistory: true })
          .map((all) => [...all.take(3 * count)]),
      });
    })
    .map(({ shapes, times, ...rest }) => ({
      ...rest,
      methods: shapes.map((shape, at) => ({
        ...shape,
        times: times.slice(3 * at, 3 * at + 3).map((time) => 100 * time),
      })),
    }));
}

it.each([
  ['a run', true, runOf],
  ['a boot', false, bootOf],
])(
  'of %s adds up to the total, and delaying any step of it delays the end',
  async (_, withChild, measure) => {
    const holds = async (scenario: Scenario) => {
      const { total, marked } = await measure(scenario);
      expect(marked.reduce((sum, { time }) => sum + time, 0)).toBe(total);
      for (const name of new Set(marked.map((step) => step.name))) {
        const delayed = await measure(scenario, { name, by: DELAY });
        expect({ name, isLater: delayed.total > total }).toEqual({ name, isLater: true });
      }
    };
    await fc.assert(fc.asyncProperty(scenarios(withChild), holds), { seed, numRuns });
  },
  600_000,
);
