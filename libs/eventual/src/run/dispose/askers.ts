import type { Unlisten } from '../../async/listeners.js';
import type { Outcome } from '../../policies/dispose.js';
import { isReference } from './lent-values.js';

/** What is needed of a child, and of the runs that may have given it values. */
export interface AskedChild {
  readonly parent: { readonly run: AskedChild; readonly asker?: AskedChild } | undefined;
  readonly outcome: Outcome | undefined;
  readonly givesOutValues: boolean;
  readonly givenInputs: readonly unknown[];
  lease(): () => void;
  onClose(action: () => void): Unlisten;
  onRelease(action: () => void): Unlisten;
}

/**
 * Keeps values from disposal under a child whose parent is not the run that made them.
 *
 * Say an element of an `each` opens a connection, and passes it to `reports.produce()`. That handle
 * is the enclosing run's, so the report is the element's sibling, and the element's teardown would
 * not wait for it. A lease makes it wait.
 */
export function holdAskers(child: AskedChild): void {
  if (!child.givenInputs.some(isReference)) return;
  const hold = (): void => {
    for (const run of askersOf(child)) child.onRelease(run.lease());
  };
  // A child from `start()` that is left open ends with its parent, and its disposers then wait for
  // the asker's. With a lease from the start, each would wait for the other.
  if (child.givesOutValues) child.onClose(() => child.parent!.run.outcome ?? hold());
  else hold();
}

/** The runs below its parent whose values it may have been given, at first hand or passed on. */
function askersOf({ parent }: AskedChild): AskedChild[] {
  const askers: AskedChild[] = [];
  for (let run = parent!.asker; run && run !== parent!.run; run = run.parent!.run)
    askers.push(run, ...askersOf(run));
  return askers;
}
