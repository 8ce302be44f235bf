import { onAbort } from '../async/abort.js';
import { EventualCancelledError } from '../errors/errors.js';
import type { Holder } from './call/holder.js';
import { holdAskers, type AskedChild } from './dispose/askers.js';
import { isReference } from './dispose/lent-values.js';

/** What those who can cancel a run need of it. */
export interface Cancellable extends AskedChild {
  readonly name: string;
  abort(outcome: 'cancelled', reason: unknown): void;
}

/** Cancels the run when its caller's signal aborts. */
export function followSignal(run: Cancellable, signal: AbortSignal): void {
  if (signal.aborted) cancel(run, signal.reason);
  else run.onClose(onAbort(signal, () => cancel(run, signal.reason)));
}

/** Ties a child to the attempt that started it. Above all, it is cancelled when that fails. */
export function followHolder(child: Cancellable, holder: Holder): void {
  const end = (reason: unknown): void => {
    // A parent that is closing sees to its children itself, in the order that their values need.
    if (child.parent!.run.outcome) return;
    // A method that has timed out may still be using what it got from this child.
    if (child.givesOutValues) holder.afterReturn(child.lease());
    cancel(child, reason);
  };
  child.onClose(holder.onFailure(end));
  if (child.parent!.asker) holdAskers(child);
  const { permit } = holder;
  if (permit && child.givenInputs.some(isReference)) child.onClose(permit.childGivenObject());
}

function cancel(run: Cancellable, cause: unknown): void {
  run.abort('cancelled', new EventualCancelledError(run.name, cause));
}
