import { EventualCancelledError } from '../errors/errors.js';
import { WANTED, withAllUsed, type Step } from '../graph/plan.js';
import { BARE } from '../policies/table.js';
import type { OpenCall } from '../run/open-calls.js';
import type { Slots } from '../run/scheduler.js';

/**
 * Nothing new is asked of a finished boot, except through the handles that its values have kept.
 * So a method whose dependants have all failed, and that no such handle leads to, is cancelled.
 */
export function cancelUnneeded(
  run: { readonly slots: Slots; openCalls(): OpenCall[] },
  keepingHandles: ReadonlySet<Step>,
): void {
  const { plan, states } = run.slots;
  const calls = run.openCalls();
  if (calls.length === 0) return;
  const reachable = withAllUsed(
    plan,
    [...keepingHandles].flatMap(({ deferred }) => deferred),
  );
  const isUnneeded = (call: OpenCall): boolean => {
    const { slot } = call.step;
    return !call.waiter && !(states[slot] & WANTED) && !reachable.has(slot) && canBeStopped(call);
  };
  // A cancelled method lets go of what it had asked for through its handles, so look again.
  for (
    let due = calls.filter(isUnneeded);
    due.length > 0;
    due = run.openCalls().filter(isUnneeded)
  ) {
    for (const call of due) call.cancel(new EventualCancelledError(call.step.node.name));
  }
}

/** A plain method runs on whatever we do. It is left alone, so that its failure is still logged. */
function canBeStopped({ step, isHeldBack }: OpenCall): boolean {
  const hearsOfIt = step.deferred.length > 0 || step.args.some(({ form }) => form === 'signal');
  return isHeldBack || hearsOfIt || step.stage !== BARE;
}
