import { addAbortListener } from 'node:events';
import { EventualCancelledError, EventualTimeoutError } from '../errors/errors.js';
import { progressOf } from './diagnosis.js';
import type { Execution } from './execution.js';

/** Arms what can end a run from outside: the caller's signal and the component's `timeout`. */
export function arm(run: Execution, signal: AbortSignal | undefined): void {
  const { name, policies } = run.setup;
  if (signal) {
    const cancel = (): void =>
      run.abort('cancelled', new EventualCancelledError(name, signal.reason));
    if (signal.aborted) return cancel();
    const listener = addAbortListener(signal, cancel);
    run.onClose(() => listener[Symbol.dispose]());
  }
  if (policies.timeout === undefined) return;
  const timer = setTimeout(() => deadlinePassed(run), policies.timeout);
  run.onClose(() => clearTimeout(timer));
}

/** A run that owes nobody an answer is left open: its values may still be in use, by a stream say. */
function deadlinePassed(run: Execution): void {
  run.overdue = true;
  if (owesAnswer(run)) timeOut(run);
}

function owesAnswer(run: Execution): boolean {
  return (
    run.scheduler.hasWaiters ||
    (run.invocations?.items.some((invocation) => invocation.waiter) ?? false) ||
    [...(run.children ?? [])].some(owesAnswer)
  );
}

/** Refuses new work once the deadline of the run, or of an ancestor, has passed. */
export function timeOutIfOverdue(run: Execution): boolean {
  if (!run.overdue) return run.parent !== undefined && timeOutIfOverdue(run.parent.run);
  timeOut(run);
  return true;
}

function timeOut(run: Execution): void {
  const { running, waiting } = progressOf(run);
  const names = [running, waiting].map((nodes) => nodes.map((node) => node.name));
  const { name, policies } = run.setup;
  run.abort('failed', new EventualTimeoutError(name, policies.timeout!, names[0], names[1]));
}
