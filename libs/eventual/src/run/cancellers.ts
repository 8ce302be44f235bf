import { onAbort } from '../async/abort.js';
import type { Unlisten } from '../async/listeners.js';
import { EventualCancelledError } from '../errors/errors.js';
import type { Outcome } from '../policies/dispose.js';
import type { Holder } from './call/holder.js';
import { isReference } from './dispose/lent-values.js';

/** What those who can cancel a run need of it. */
export interface Cancellable {
  readonly name: string;
  readonly parent: { readonly run: { readonly outcome: Outcome | undefined } } | undefined;
  readonly givesOutValues: boolean;
  readonly givenInputs: readonly unknown[];
  lease(): () => void;
  onClose(action: () => void): Unlisten;
  abort(outcome: 'cancelled', reason: unknown): void;
}

/** Cancels the run when its caller's signal aborts. */
export function followSignal(run: Cancellable, signal: AbortSignal): void {
  if (signal.aborted) cancel(run, signal.reason);
  else run.onClose(onAbort(signal, () => cancel(run, signal.reason)));
}

/** Cancels a child when the attempt that started it fails. */
export function followHolder(child: Cancellable, holder: Holder): void {
  const end = (reason: unknown): void => {
    // A parent that is closing sees to its children itself, in the order that their values need.
    if (child.parent!.run.outcome) return;
    // A method that has timed out may still be using what it got from this child.
    if (child.givesOutValues) holder.afterReturn(child.lease());
    cancel(child, reason);
  };
  child.onClose(holder.onFailure(end));
  const { permit } = holder;
  if (permit && child.givenInputs.some(isReference)) child.onClose(permit.childGivenObject());
}

function cancel(run: Cancellable, cause: unknown): void {
  run.abort('cancelled', new EventualCancelledError(run.name, cause));
}
