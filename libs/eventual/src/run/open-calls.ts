import { List, type Linked } from '../async/list.js';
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

/** The calls of one run that have begun and have no result yet. */
export class OpenCalls extends List<OpenCall> {
  private due: Set<Step> | undefined;

  /** Whether a caller of a `provider()` handle is waiting for one of them. */
  get hasWaiters(): boolean {
    return this.some((call) => call.waiter !== undefined);
  }

  start(call: OpenCall): void {
    this.add(call);
    call.start();
  }

  /**
   * Resumes the call that makes the step's value, a moment from now: the scheduler is in the middle
   * of marking what is wanted. One `get` can want thousands of steps again, so they share one search.
   */
  resumeSoon(step: Step): void {
    if (this.due?.add(step)) return;
    const due = (this.due = new Set([step]));
    void Promise.resolve().then(() => {
      this.due = undefined;
      for (const call of this.toArray()) if (due.has(call.step) && !call.waiter) call.resume();
    });
  }

  cancelAll(reason: unknown): void {
    for (const call of this.toArray()) call.cancel(reason);
  }
}
