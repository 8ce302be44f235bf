import type { Policy } from './policy.js';

/** How a run ended. */
export type Outcome = 'succeeded' | 'failed' | 'cancelled';

type Disposer = true | ((value: unknown, outcome: Outcome) => unknown);

/** It has no stage, since it acts when the run closes. */
export const dispose: Policy<Disposer, true> = {
  rule: {
    holds: (value) => value === true || typeof value === 'function',
    expected: 'true or a function',
  },
  describe: () => true,
  label: () => 'dispose',
};

/** Releases a value that `method` has made. */
export function callDisposer(
  disposer: Disposer,
  method: string,
  value: unknown,
  outcome: Outcome,
): unknown {
  if (disposer !== true) return disposer(value, outcome);
  if (value === null || value === undefined) return undefined;
  const disposable = value as Partial<AsyncDisposable & Disposable>;
  if (disposable[Symbol.asyncDispose]) return disposable[Symbol.asyncDispose]!();
  if (disposable[Symbol.dispose]) return disposable[Symbol.dispose]!();
  throw new TypeError(
    `${method} has dispose: true, but its value has neither Symbol.asyncDispose nor ` +
      'Symbol.dispose. Set dispose to a function that releases it.',
  );
}
