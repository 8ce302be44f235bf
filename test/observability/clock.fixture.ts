import { jest } from '@jest/globals';

/** Runs `work` to its end on a fake clock, which moves only when everything is waiting for it. */
export async function onFakeClock<T>(work: () => PromiseLike<T>): Promise<T> {
  jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate', 'queueMicrotask'] });
  try {
    let settled = false;
    const result = work();
    void Promise.allSettled([result]).then(() => (settled = true));
    while (!settled) {
      await new Promise(setImmediate);
      if (!settled) jest.advanceTimersToNextTimer();
    }
    return await result;
  } finally {
    jest.useRealTimers();
  }
}
