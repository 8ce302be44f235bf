import { listing } from '../errors/listing.js';
import type { Outcome } from '../graph/policies.js';
import type { Execution } from '../run/execution.js';

interface Closing {
  readonly outcome: Outcome;
  readonly reason: unknown;
  /** Runs once the methods have been aborted, and before any value is disposed. */
  readonly first: (() => Promise<void>) | undefined;
  /** How long disposers are waited for. */
  readonly patience: number;
}

/** Closes a boot's run and sees its clean-up through, as the process may end right after. */
export async function closeBoot(run: Execution, closing: Closing): Promise<void> {
  const { outcome, reason, first, patience } = closing;
  let failure: unknown;
  if (first) run.lease();
  run.close(outcome, reason, (error) => (failure = error));
  if (first) await first().finally(() => run.endLease());
  await lateValues(run);
  await disposers(run, patience);
  if (failure) throw failure;
}

/** Unlike a request, a boot waits for values that arrive late: nobody else would dispose them. */
async function lateValues(run: Execution): Promise<void> {
  const { host } = run.setup;
  const { steps } = run.scheduler.plan;
  const late = run.scheduler.occupiedSlots().filter((slot) => steps[slot].disposes);
  const allDisposed = (): boolean => {
    while (late.length > 0 && run.scheduler.occupants(late.at(-1)!) === 0) late.pop();
    return late.length === 0;
  };
  if (await host.until(allDisposed, run.gracePeriod)) return;
  const names = late
    .filter((slot) => run.scheduler.occupants(slot) > 0)
    .map((slot) => steps[slot].node.name);
  host.log.warn(`Gave up waiting to dispose the value of ${listing([...new Set(names)])}.`);
}

/** A disposer that hangs must not keep open all that its value depends on. */
async function disposers(run: Execution, patience: number): Promise<void> {
  const { host } = run.setup;
  const { teardown } = run;
  if (!teardown) return;
  const cleaned = (): boolean => host.cleaning === 0;
  // The values that a running method has received are not disposed before the grace period ends.
  await host.until(() => cleaned() || run.scheduler.running === 0, run.gracePeriod);
  while (!(await host.until(cleaned, patience))) {
    const hung = teardown.abandonDisposers();
    if (hung.length === 0) return;
    host.log.error(`Gave up waiting for the disposer of ${listing(hung)}.`);
  }
}
