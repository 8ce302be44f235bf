import { describe, expect, it } from '@jest/globals';
import { createApp } from '../../test-support/harness.fixture.js';
import { Eventually, Exposed, intoMap, mapToken, token } from '../index.js';
import { ProducerModule, Produces, ProductionComponent } from '../index.js';
import type { Contribution, Key } from '../index.js';
import { build, wiringErrorOf } from '../../test-support/wiring.fixture.js';
import { testComponent } from '../testing/index.js';

const SIZE = 100_000;
const LAST = SIZE - 1;
const TIMEOUT = 120_000;
const keys = Array.from({ length: SIZE }, (_, at) => token<number>(`k${at}`));
const plusOne = (before = 0) => before + 1;

type Method = [makes: Key<number> | Contribution<number>, needs: Key<number>[]];

/** A class with the methods `m0`, `m1` and so on, each adding one to its first argument. */
function classOf(decorator: typeof Produces, method: (at: number) => Method, size = SIZE) {
  @ProducerModule()
  class Big {}
  for (let at = 0; at < size; at++) {
    const descriptor = { value: plusOne };
    Object.defineProperty(Big.prototype, `m${at}`, descriptor);
    decorator(...method(at))(Big.prototype, `m${at}`, descriptor);
  }
  return Big;
}

function componentOf<T>(result: Key<T>, method: (at: number) => Method) {
  const modules = [classOf(Produces, method)];
  return class Huge extends ProductionComponent({ modules, entryPoints: { result } }) {};
}

describe('a graph of 100,000 methods', () => {
  it(
    'is checked when it is that deep',
    async () => {
      const huge = await build(
        componentOf(keys[0], (at) => [keys[at], keys.slice(at + 1, at + 2)]),
      );
      expect(await huge.produce('result')).toBe(SIZE);
    },
    TIMEOUT,
  );

  it(
    'is checked when it is that wide',
    async () => {
      const ALL = mapToken<number, number>('all');
      const huge = await testComponent(componentOf(ALL, (at) => [intoMap(ALL, at), []])).compile();
      const all = await huge.produce('result');
      expect([all.size, all.get(LAST)]).toEqual([SIZE, 1]);
    },
    TIMEOUT,
  );

  it(
    'has a cycle through all of them reported in a few lines',
    async () => {
      const { problems, message } = await wiringErrorOf(
        bootOf((at) => [keys[at], [keys[(at + 1) % SIZE]]]),
      );
      expect(problems.map(({ kind, related }) => [kind, related!.length])).toEqual([
        ['cycle', SIZE],
      ]);
      const lines = message.split('\n').map((line) => line.trim());
      expect(lines).toHaveLength(45);
      expect(lines[23]).toBe('… 99960 more hops …');
      expect(lines[43]).toBe('Big.m99999 needs k0 from Big.m0');
    },
    TIMEOUT,
  );
});

it('cuts long chains and long lists of problems short in the message', async () => {
  const lacking = (at: number): Method => [keys[at], [keys[at + 1], token(`lost${at}`)]];
  const { problems, message } = await wiringErrorOf(bootOf(lacking, 1000));
  expect(problems).toHaveLength(1001);
  const { chain } = problems[1000];
  expect([chain.length, chain[0], chain[1], chain.at(-1)]).toEqual([32, 'Big.m0', '…', 'Big.m999']);
  expect(message.split('\n').at(-1)).toBe("The other 901 are in the error's problems.");
});

function bootOf(method: (at: number) => Method, size = SIZE) {
  const Big = classOf(Eventually.Provides, method, size);
  Exposed()(Big.prototype, 'm0', {});
  return createApp({}, { providers: [Big] });
}

it(
  'follows a chain of includes that is deeper than the stack',
  async () => {
    @ProducerModule()
    class First {
      @Produces(keys[0]) static one() {
        return 1;
      }
    }
    let top: Key = First;
    for (let at = 1; at < 20_000; at++) {
      const next = class {};
      ProducerModule({ includes: [top] })(next);
      top = next;
    }
    class Huge extends ProductionComponent({ modules: [top], entryPoints: { result: keys[0] } }) {}
    expect(await (await createApp({ providers: [Huge] })).get(Huge).produce('result')).toBe(1);
  },
  TIMEOUT,
);
