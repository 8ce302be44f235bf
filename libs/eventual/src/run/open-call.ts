import type { Linked } from '../async/list.js';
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
