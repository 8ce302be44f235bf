import { afterEach, expect, it, jest } from '@jest/globals';
import { deferred, flush, rejectionOf } from '../../test-support/harness.fixture.js';
import { provider, type RetryPolicy } from '../index.js';
import { describeEachPath, elapse, watch } from '../../test-support/sketch.fixture.js';

const error = new Error('broken');

afterEach(() => void jest.restoreAllMocks());

describeEachPath('retry', (sketch) => {
  /** The time between the attempts of a method that always fails. */
  async function pauses(retry: RetryPolicy, random: number): Promise<number[]> {
    jest.spyOn(Math, 'random').mockReturnValue(random);
    const g = sketch();
    const times: number[] = [];
    const body = () => Promise.reject(times.push(Date.now()));
    const flaky = g.method('flaky', [], body, { retry });
    const result = watch((await g.compile({ entryPoints: { flaky } })).produce('flaky'));
    await elapse(10_000_000);
    expect(result.error).toBe(retry.attempts);
    return times.slice(1).map((time, at) => time - times[at]);
  }

  it.each<[RetryPolicy, number[]]>([
    [{ attempts: 1 }, []],
    [{ attempts: 4 }, [100, 200, 400]],
    [{ attempts: 5, delay: 10, maxDelay: 50 }, [10, 20, 40, 50]],
    [{ attempts: 4, delay: 10_000 }, [10_000, 20_000, 30_000]],
    [{ attempts: 3, delay: 60_000 }, [60_000, 60_000]],
  ])(
    'with %j pauses between half and all of %j, then fails as the last did',
    async (retry, all) => {
      expect(await pauses(retry, 0.999999)).toEqual(all);
      expect(await pauses(retry, 0)).toEqual(all.map((pause) => pause / 2));
    },
  );

  it('stops at the first success, with the inputs made once', async () => {
    const g = sketch();
    const flaky = g.manual('flaky', [g.value('input')], { retry: { attempts: Infinity } });
    const top = g.value('top', [flaky]);
    const result = watch((await g.compile({ entryPoints: { top } })).produce('top'));

    await flaky.reject(error);
    await elapse(100);
    await flaky.resolve();
    await elapse(60_000);
    expect(result.value).toBe('top');
    expect(g.started).toEqual(['input', 'flaky', 'flaky', 'top']);
  });

  it('gives up on a failure that `when` turns down', async () => {
    const g = sketch();
    const retry = { attempts: 5, when: (failure: unknown) => failure === 'busy' };
    const flaky = g.manual('flaky', [], { retry });
    const result = watch((await g.compile({ entryPoints: { flaky } })).produce('flaky'));

    await flaky.reject('busy');
    await elapse(100);
    await flaky.reject(error);
    expect(result.error).toBe(error);
    expect(flaky.calls).toHaveLength(2);
  });

  it('fails with the error of a `when` that throws', async () => {
    const g = sketch();
    const when = () => {
      throw error;
    };
    const flaky = g.failing('flaky', 'busy', { retry: { attempts: 5, when } });

    const component = await g.compile({ entryPoints: { flaky } });
    expect(await rejectionOf(component.produce('flaky'))).toBe(error);
  });

  it.each([
    [undefined, 1],
    [null, 1],
    [0, 1],
    ['yes', 3],
    [Promise.resolve(false), 1],
    [Promise.resolve(true), 3],
  ])('takes the answer %p of `when` for %i attempts', async (answer, attempts) => {
    const g = sketch();
    const flaky = g.failing('flaky', 'busy', {
      retry: { attempts: 3, when: () => answer as never },
    });
    const result = watch((await g.compile({ entryPoints: { flaky } })).produce('flaky'));

    await elapse(1_000);
    expect([result.error, flaky.calls.length]).toEqual(['busy', attempts]);
  });

  it.each([
    ['an error', () => new TypeError('in when')],
    ['an error with a cause of its own', () => new Error('in when', { cause: 'other' })],
    ['a frozen error', () => Object.freeze(new Error('in when'))],
    ['text', () => 'in when'],
  ])('keeps the method’s error as the cause when `when` throws %s', async (_, make) => {
    const g = sketch();
    const when = () => {
      throw make();
    };
    const flaky = g.failing('flaky', 'busy', { retry: { attempts: 5, when } });

    const thrown = await rejectionOf(
      (await g.compile({ entryPoints: { flaky } })).produce('flaky'),
    );
    expect([thrown.cause, thrown.message]).toEqual(['busy', expect.stringMatching(/in when$/)]);
  });

  it.each(['an attempt', 'a pause'])('stops when cancelled during %s', async (moment) => {
    const g = sketch();
    const fallback = jest.fn();
    const flaky = g.manual('flaky', [], { retry: { attempts: 5 }, fallback });
    const run = (await g.compile({ entryPoints: { flaky } })).start();
    const result = watch(run.get('flaky'));

    if (moment === 'a pause') await flaky.reject(error);
    await run.close();
    await flaky.reject(error);
    expect(jest.getTimerCount()).toBe(0);
    expect(result.error).toMatchObject({ code: 'EVENTUAL_CANCELLED' });
    expect([g.started, fallback.mock.calls]).toEqual([['flaky'], []]);
  });

  it('counts the attempts of each call of a provider apart', async () => {
    const g = sketch();
    const flaky = g.failing('flaky', error, { retry: { attempts: 3 }, fallback: () => 'instead' });
    const top = g.method('top', [provider(flaky)], (next) => Promise.all([next(), next()]));
    const result = watch((await g.compile({ entryPoints: { top } })).produce('top'));

    await elapse(300);
    expect(result.value).toEqual(['instead', 'instead']);
    expect(flaky.calls).toHaveLength(6);
  });
});

describeEachPath('fallback', (sketch) => {
  it('comes after the last attempt, and is given its error', async () => {
    const g = sketch();
    const fallback = jest.fn(async (failure: unknown) => `instead of ${failure}`);
    const flaky = g.manual('flaky', [], { retry: { attempts: 2 }, fallback });
    const top = g.method('top', [flaky], (value) => value);
    const result = watch((await g.compile({ entryPoints: { top } })).produce('top'));

    await flaky.reject('first');
    await elapse(100);
    expect(fallback).not.toHaveBeenCalled();
    await flaky.reject('second');
    expect(result.value).toBe('instead of second');
  });

  it('covers a timeout, and is not itself timed', async () => {
    const g = sketch();
    const instead = deferred<string>();
    const fallback = jest.fn((_failure: unknown) => instead.promise);
    const stuck = g.manual('stuck', [], { timeout: 10, fallback });
    const result = watch((await g.compile({ entryPoints: { stuck } })).produce('stuck'));

    await elapse(1000);
    await stuck.resolve();
    instead.resolve('instead');
    await flush();
    expect(fallback.mock.calls).toMatchObject([[{ code: 'EVENTUAL_TIMEOUT' }]]);
    expect(result.value).toBe('instead');
  });

  it('does not cover a failed input', async () => {
    const g = sketch();
    const fallback = jest.fn();
    const top = g.value('top', [g.failing('input', error)], { fallback, retry: { attempts: 3 } });

    const component = await g.compile({ entryPoints: { top } });
    expect(await rejectionOf(component.produce('top'))).toBe(error);
    expect([g.started, fallback.mock.calls]).toEqual([['input'], []]);
  });

  it('fails the method with its own error, and is not retried', async () => {
    const g = sketch();
    const fallback = jest.fn(() => Promise.reject(error));
    const retry = { attempts: 5, when: (failure: unknown) => failure === error };
    const top = g.failing('top', 'first', { fallback, retry });

    const component = await g.compile({ entryPoints: { top } });
    expect(await rejectionOf(component.produce('top'))).toBe(error);
    expect(fallback).toHaveBeenCalledTimes(1);
  });

  it('has its value disposed like that of the method, even if it comes late', async () => {
    const g = sketch();
    const instead = deferred<string>();
    const entryPoints = {
      now: g.failing('now', error, { fallback: () => 'prompt', ...g.disposable }),
      later: g.failing('later', error, { fallback: () => instead.promise, ...g.disposable }),
    };
    const run = (await g.compile({ entryPoints })).start();

    void [run.get('now'), run.get('later')];
    await flush();
    await run.close('succeeded');
    instead.resolve('late');
    await flush();
    expect(g.disposed).toEqual(['prompt succeeded', 'late cancelled']);
  });
});
