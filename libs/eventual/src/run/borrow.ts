import { AsyncContext } from '../async/context.js';
import type { Unlisten } from '../async/listeners.js';
import { SUCCEEDED, type Plan, type Step } from '../graph/plan.js';
import type { Outcome } from '../policies/dispose.js';
import type { ParentLink } from './parent-link.js';
import type { Scheduler, Slots } from './scheduler.js';
import type { Waiter } from './waiters.js';

/** What a child needs of its parent. */
export interface Lender {
  readonly plan: Plan;
  readonly slots: Slots;
  readonly outcome: Outcome | undefined;
  request(slot: number, waiter: Waiter, asker?: AsyncContext): void;
  unwatch(slot: number, waiter: Waiter): void;
}

export interface Borrower {
  readonly parent: ParentLink<Lender> | undefined;
  readonly outcome: Outcome | undefined;
  /** The context that the run was started in, if it has captured that. */
  readonly context: AsyncContext | undefined;
  readonly scheduler: Pick<Scheduler, 'succeed' | 'fail'>;
  onClose(action: () => void): Unlisten;
}

/** Settles a child's step with its parent's value. Nothing is awaited, so it arrives as it is. */
export function borrow(child: Borrower, step: Step): void {
  const { run: parent, inputsRead, holder } = child.parent!;
  const slot = parent.plan.slots.get(step.node.lender!)!;
  if (!inputsRead && parent.slots.states[slot] & SUCCEEDED) {
    return child.scheduler.succeed(step, parent.slots.values[slot]);
  }
  const context = child.context ?? new AsyncContext();
  const settle = (action: () => void): void => {
    unlisten();
    // A parent that closes rejects its waiters first, and then closes its children as cancelled.
    if (!child.outcome && !parent.outcome) context.run(action);
  };
  const waiter: Waiter = {
    resolve: (value) => settle(() => child.scheduler.succeed(step, value)),
    reject: (error) => settle(() => child.scheduler.fail(step, error)),
  };
  // The parent may stay open for long, and must not keep a closed child alive.
  const unlisten = child.onClose(() => parent.unwatch(slot, waiter));
  const request = (): void => {
    if (!child.outcome) parent.request(slot, waiter, holder?.context ?? context);
  };
  if (inputsRead) inputsRead.then(request, (error) => waiter.reject(error));
  else request();
}
