import { describe, expect, it, jest } from '@jest/globals';
import { describeEachPath, elapse, Sketch, watch } from '../../test-support/sketch.fixture.js';
import type { Policies } from '../index.js';
import { testComponent } from '../testing/index.js';

describeEachPath('a hedge', (sketch) => {
  async function hedged(policies: Policies = {}) {
    const g = sketch();
    const quote = g.manual('quote', [AbortSignal], {
      hedge: { after: 50 },
      ...g.disposable,
      ...policies,
    });
    const run = (await g.compile({ entryPoints: { quote } })).start();
    const aborted = () => quote.calls.map(([signal]) => signal.aborted);
    return { g, quote, aborted, result: watch(run.get('quote')) };
  }

  it('is not needed for a first attempt that is quick', async () => {
    const { quote, result } = await hedged();

    await elapse(49);
    await quote.resolve();
    expect([result.value, quote.calls.length, jest.getTimerCount()]).toEqual(['quote', 1, 0]);
  });

  it.each([0, 1])(
    'lets attempt %i win, aborts the other and disposes it if it arrives',
    async (winner) => {
      const { g, quote, aborted, result } = await hedged();

      await elapse(50);
      await quote.resolve('winner', winner);
      expect([result.value, aborted()]).toEqual(['winner', [winner !== 0, winner !== 1]]);
      await quote.resolve('loser', 1 - winner);
      expect(g.disposed).toEqual(['loser cancelled']);
    },
  );

  it('fails at once if the first attempt fails early', async () => {
    const { quote, result } = await hedged();

    await quote.reject('early');
    expect([result.error, jest.getTimerCount()]).toEqual(['early', 0]);
  });

  it.each(['resolve', 'reject'] as const)(
    'waits for the other attempt to %s when one fails',
    async (how) => {
      const { quote, result } = await hedged();

      await elapse(50);
      await quote.reject('first', 0);
      expect(result.status).toBe('pending');
      await quote[how]('second', 1);
      expect(how === 'resolve' ? result.value : result.error).toBe('second');
    },
  );

  it('has one timeout for the pair, and a new pair for a retry', async () => {
    const { quote, aborted, result } = await hedged({
      timeout: 80,
      retry: { attempts: 2, delay: 0 },
    });

    await elapse(80);
    expect(aborted().slice(0, 2)).toEqual([true, true]);
    await elapse(81);
    expect([quote.calls.length, result.error]).toEqual([
      4,
      expect.objectContaining({ code: 'EVENTUAL_TIMEOUT' }),
    ]);
  });
});

describe('a budget', () => {
  async function monitored(define: (g: Sketch) => ReturnType<Sketch['value']>) {
    const g = new Sketch();
    const top = define(g);
    const refused: string[] = [];
    const component = await testComponent(g.define({ entryPoints: { top } }))
      .monitor({
        onEvent() {},
        onDetail: (it) => void (it.type === 'method.overBudget' && refused.push(it.policy)),
      })
      .compile();
    const callsOf = async (runs: number) => {
      const before = top.calls.length;
      for (let run = 0; run < runs; run++) watch(component.produce('top'));
      await elapse(100);
      return top.calls.length - before;
    };
    return { callsOf, refused };
  }

  it('caps hedges at a tenth of the first attempts of the last 10 s, and a reserve', async () => {
    const { callsOf, refused } = await monitored((g) =>
      g.manual('top', [], { hedge: { after: 5 } }),
    );

    expect(await callsOf(100)).toBe(100 + 10 + 10);
    expect(refused).toEqual(Array(80).fill('hedge'));
    await elapse(8_000);
    expect(await callsOf(5)).toBe(5);
    await elapse(10_000);
    expect(await callsOf(5)).toBe(10);
  });

  it.each([
    [undefined, 300],
    [0.2, 100 + 20 + 10],
    [0, 100 + 10],
  ])('of %p lets 100 failing runs make %i calls', async (budget, calls) => {
    const retry = { attempts: 3, delay: 1, budget };
    const failing = (g: Sketch) =>
      g.method('top', [], () => Promise.reject('busy') as unknown, { retry });
    const { callsOf, refused } = await monitored(failing);

    expect(await callsOf(100)).toBe(calls);
    expect(new Set(refused)).toEqual(new Set(budget === undefined ? [] : ['retry']));
  });
});
