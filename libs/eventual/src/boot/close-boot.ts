import { listing } from '../errors/listing.js';
import type { Outcome } from '../policies/dispose.js';
import type { Execution } from '../run/execution.js';

interface Closing {
  readonly outcome: Outcome;
  readonly reason: unknown;
  /** Runs once the methods have been aborted, and before any value is disposed. */
  readonly first: (() => Promise<void>) | undefined;
}

/** Closes a boot's run and sees its clean-up through, as the process may end right after. */
export async function closeBoot(run: Execution, closing: Closing): Promise<void> {
  const { outcome, reason, first } = closing;
  const endLease = first && run.lease();
  const closed = new Promise((resolve) => run.close(outcome, reason, resolve));
  if (first) await first().finally(endLease);
  await lateValues(run);
  // The grace period and the time limit of each disposer see to it that this ends.
  await run.registry.until(() => run.registry.disposing === 0, Infinity);
  const failure = await closed;
  if (failure) throw failure;
}

/** Unlike a request, a boot waits for values that arrive late: nobody else would dispose them. */
async function lateValues(run: Execution): Promise<void> {
  const { registry, slots } = run;
  const { steps } = slots.plan;
  const late = slots.runningSlots().filter((slot) => steps[slot].disposes);
  const allDisposed = (): boolean => {
    while (late.length > 0 && slots.runningAt(late.at(-1)!) === 0) late.pop();
    return late.length === 0;
  };
  if (await registry.until(allDisposed, run.settings.gracePeriod)) return;
  const names = late
    .filter((slot) => slots.runningAt(slot) > 0)
    .map((slot) => steps[slot].node.name);
  registry.log.warn(`Gave up waiting to dispose the value of ${listing([...new Set(names)])}.`);
}
