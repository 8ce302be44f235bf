import { AsyncLocalStorage } from 'node:async_hooks';
import { AsyncContext } from '../../async/context.js';
import { droppable } from '../../async/thenable.js';
import { EventualCancelledError } from '../../errors/errors.js';
import type { CallInfo, Executor } from '../../graph/run-options.js';

/** What `execute` needs of the attempt. */
export interface Executed {
  /** Set once nobody waits for the result. */
  readonly ended: { readonly reason: unknown } | undefined;
  /** The executor has rejected while the method runs on, or after it has succeeded. */
  failEarly(error: unknown): void;
  /** The executor has answered while the method runs on. */
  succeedEarly(answer: unknown): void;
  /** The executor has answered with something else than the method's value. */
  replaced(value: unknown): void;
}

/** Holds the call that an executor was asked to run, for as long as it keeps the async context. */
const marker = new AsyncLocalStorage<CallInfo>();

/**
 * Runs `method` through an executor, which may call it late, twice or never, and may answer while
 * it runs on. The method must still run at most once, not after the attempt has ended, and leak
 * nothing. So the promise settles only when both the executor and the method have.
 */
export async function execute(
  executor: Executor,
  info: CallInfo,
  method: () => unknown,
  attempt: Executed,
): Promise<unknown> {
  const context = new AsyncContext();
  let result: Promise<unknown> | undefined;
  let hasAnswered = false;
  let status = 'pending' as 'pending' | 'fulfilled' | 'rejected';

  const call = async (): Promise<unknown> => {
    try {
      if (attempt.ended) throw attempt.ended.reason;
      // The attempt hears of the answer only a moment later.
      if (hasAnswered) throw new EventualCancelledError(info.method);
      // A queue starts a task in the context of whichever task has just finished. Only an executor
      // that has kept the marker can have added to our context, rather than replaced it.
      const value = await (marker.getStore() === info ? method() : context.run(method));
      status = 'fulfilled';
      return value;
    } catch (error) {
      status = 'rejected';
      throw error;
    }
  };
  const task = (): Promise<unknown> => (result ??= droppable(call()));

  let answer: unknown;
  try {
    answer = await marker.run(info, executor, task, info);
  } catch (error) {
    if (!result || status === 'rejected') throw error;
    attempt.failEarly(error);
    return result;
  } finally {
    hasAnswered = true;
  }
  if (!result || status === 'rejected') return answer;
  if (status === 'pending') {
    attempt.succeedEarly(answer);
    return result;
  }
  const value = await result;
  if (!Object.is(value, answer)) attempt.replaced(value);
  return answer;
}
