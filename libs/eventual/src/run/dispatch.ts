import { within, type AsyncContext } from '../async/context.js';
import { ignore } from '../async/thenable.js';
import type { Step } from '../graph/plan.js';
import { borrow, type Borrower } from './borrow.js';
import { MethodCall, type CallingRun } from './call/method-call.js';
import { EachCall, type EnclosingRun } from './each.js';
import type { Recorder } from './monitor/recorder.js';
import type { OpenCall } from './open-calls.js';
import type { Scheduler } from './scheduler.js';
import type { Setup } from './setup.js';
import type { Waiter } from './waiters.js';

/** What starting a step needs of its run: all that any kind of step needs. */
type Dispatching<Run> = Borrower &
  CallingRun &
  EnclosingRun & {
    readonly setup: Setup<Run>;
    readonly scheduler: Pick<Scheduler, 'contextOf'>;
    readonly recorder: Recorder | undefined;
    startCall(call: OpenCall): void;
    refusal(): unknown;
  };

/** Starts a step that is not `direct`: a value of the parent, an `each`, or a method's call. */
export function dispatch<Run extends Dispatching<Run>>(run: Run, step: Step): void {
  run.recorder?.invoked(step);
  if (step.node.lender) return borrow(run, step);
  const context = run.scheduler.contextOf(step.slot);
  if (step.node.each) {
    const elements = run.setup.elements!({ run, anchor: step.deferred[0], context });
    run.startCall(new EachCall(run, step, elements, context));
  } else {
    run.startCall(new MethodCall(run, step, run.recorder?.traceOf(step), context));
  }
}

/** Calls a method once more, for a `provider()` handle. Returns what cancels the call. */
export function dispatchAgain<Run extends Dispatching<Run>>(
  run: Run,
  step: Step,
  waiter: Waiter,
  context: AsyncContext | undefined,
): (reason: unknown) => void {
  const trace = run.outcome ? undefined : run.recorder?.requestedAgain(step);
  // Asked anew, as a monitor may have closed the run.
  if (run.outcome) return (waiter.reject(run.refusal()), ignore);
  const call = new MethodCall(run, step, trace, context, waiter);
  within(context, () => run.startCall(call));
  return (reason) => call.cancel(reason);
}
