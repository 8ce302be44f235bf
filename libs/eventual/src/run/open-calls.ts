import type { Linked, List } from '../async/list.js';
import type { Step } from '../graph/plan.js';
import type { Waiter } from './waiters.js';

/** A step that is under way and not direct, as its run knows it: a method's call, or an `each`. */
export interface OpenCall extends Linked<OpenCall> {
  readonly step: Step;
  /** Takes the result in place of the slot, for a call through `provider()`. */
  readonly waiter?: Waiter;
  /** Whether it is waiting for its turn, rather than for the user's code. */
  readonly isHeldBack: boolean;
  start(): void;
  /** Goes on with what it put off while nothing wanted its result. */
  resume(): void;
  cancel(reason: unknown): void;
}

const dueIn = new WeakMap<List<OpenCall>, Set<Step>>();

/**
 * Resumes the call that makes the step's value, a moment from now: the scheduler is in the middle
 * of marking what is wanted. One `get` can want thousands of steps again, so they share one search.
 */
export function resumeSoon(calls: List<OpenCall>, step: Step): void {
  if (dueIn.get(calls)?.add(step)) return;
  const due = new Set([step]);
  dueIn.set(calls, due);
  void Promise.resolve().then(() => {
    dueIn.delete(calls);
    for (const call of calls.toArray()) if (due.has(call.step) && !call.waiter) call.resume();
  });
}
