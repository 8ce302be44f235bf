import { afterEach, beforeEach, jest } from '@jest/globals';
import { flush } from './harness.fixture.js';
import { token, type Outcome } from '../src/index.js';

export const DB = token<string>('db');
export const CACHE = token<string>('cache');
export const AUDIT = token<string>('audit');

/** What the current test's methods and disposers have done, in order. */
export const journal: string[] = [];

beforeEach(() => void (journal.length = 0));
afterEach(() => void jest.useRealTimers());

export function open(name: string): string {
  journal.push(`open ${name}`);
  return name;
}

/** It takes a turn of the event loop, so that whatever fails to wait for it is found out. */
export async function dispose(name: string, outcome: Outcome): Promise<void> {
  await flush();
  journal.push(`close ${name}: ${outcome}`);
}

export const never = <T = string>(): Promise<T> => new Promise<T>(() => {});

export const untilAborted = (signal: AbortSignal): Promise<string> =>
  new Promise((_, reject) =>
    signal.addEventListener('abort', () => {
      journal.push('aborted');
      reject(signal.reason);
    }),
  );

/** Lets `turns` disposers finish one after another. */
export async function settle(turns = 5): Promise<void> {
  for (let turn = 0; turn < turns; turn++) await flush();
}

export function useFakeClock(): void {
  jest.useFakeTimers({ doNotFake: ['nextTick', 'queueMicrotask', 'setImmediate'] });
}

export async function advance(ms: number): Promise<void> {
  await settle();
  await jest.advanceTimersByTimeAsync(ms);
  await settle();
}

/** Follows a promise without waiting for it. */
export function track<T>(promise: Promise<T>) {
  const tracked = { settled: false, promise };
  const done = () => void (tracked.settled = true);
  promise.then(done, done);
  return tracked;
}
