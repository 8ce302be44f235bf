import { afterEach, expect, it, jest } from '@jest/globals';
import { NotFoundException } from '@nestjs/common';
import { testComponent } from 'nestjs-eventual/testing';
import { flush } from '../../../libs/eventual/test-support/harness.fixture.js';
// #region recipe
import { HttpException } from '@nestjs/common';
import { circuitBreaker, ConsecutiveBreaker, handleWhen, isBrokenCircuitError } from 'cockatiel';
import { EventualCancelledError, from, input, producer } from 'nestjs-eventual';
import { ProductionComponent, type Executor } from 'nestjs-eventual';

abstract class ReviewsApi {
  abstract list(sku: string, signal: AbortSignal): Promise<string[]>;
}

/** A client that leaves, or asks for what does not exist, says nothing of the service's health. */
function isOutage(error: Error): boolean {
  if ([error, error.cause].some((each) => each instanceof EventualCancelledError)) return false;
  return !(error instanceof HttpException && error.getStatus() < 500);
}

function breakerAround(...methods: string[]): Executor {
  const breaker = circuitBreaker(handleWhen(isOutage), {
    breaker: new ConsecutiveBreaker(5),
    halfOpenAfter: 10_000,
  });
  return (task, { method }) => (methods.includes(method) ? breaker.execute(task) : task());
}

const sku = input('sku', from.param('sku'));

const reviews = producer(
  'reviews',
  { api: ReviewsApi, sku, signal: AbortSignal },
  ({ api, sku, signal }) => api.list(sku, signal),
  {
    timeout: 200,
    retry: { attempts: 2, when: (error) => !isBrokenCircuitError(error) },
    fallback: () => [],
  },
);

class Reviews extends ProductionComponent({
  entryPoints: { reviews },
  executor: breakerAround('reviews'),
}) {}
// #endregion

afterEach(() => void jest.useRealTimers());

const stall: ReviewsApi['list'] = (_, signal) =>
  new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));

async function start() {
  const list = jest.fn<ReviewsApi['list']>();
  const test = testComponent(Reviews).replace(ReviewsApi, { list });
  const pages = await test.monitor({ onEvent() {} }).compile();
  jest.useFakeTimers({ doNotFake: ['nextTick'] });
  async function ask() {
    const answer = pages.produce('reviews', { sku: 'kettle' });
    await jest.runAllTimersAsync();
    return answer;
  }
  return { list, pages, ask };
}

it('stops calling a service that times out, and tries it again after a pause', async () => {
  const { list, pages, ask } = await start();
  list.mockImplementation(stall);

  expect([await ask(), await ask(), await ask()]).toEqual([[], [], []]);
  // No timer is run here, so this would hang if it were retried.
  expect(await pages.produce('reviews', { sku: 'kettle' })).toEqual([]);
  expect(list).toHaveBeenCalledTimes(5);
  list.mockResolvedValue(['good']);
  await jest.advanceTimersByTimeAsync(10_000);
  expect([await ask(), await ask()]).toEqual([['good'], ['good']]);
});

it('is not opened by clients that leave, or that ask for what does not exist', async () => {
  const { list, pages, ask } = await start();

  for (let times = 0; times < 5; times++) {
    list.mockImplementation(stall);
    const client = new AbortController();
    const answer = pages.produce('reviews', { sku: 'kettle' }, { signal: client.signal });
    await flush();
    client.abort();
    await expect(answer).rejects.toThrow(EventualCancelledError);
    list.mockRejectedValue(new NotFoundException());
    await ask();
  }
  list.mockResolvedValue(['good']);
  expect(await ask()).toEqual(['good']);
  expect(list).toHaveBeenCalledTimes(16);
});
