import type { Node } from '../graph/node.js';
import { FAILED, SETTLED, STARTED, vitalInputs, WANTED, type Step } from '../graph/plan.js';
import type { Execution } from './execution.js';
import type { Scheduler } from './scheduler.js';

/** The wanted methods that cannot start without `step`, nearest first. */
export function blockedBy({ plan, states }: Scheduler, step: Step): Node[] {
  const blocked = new Set(step.casualties);
  for (const slot of blocked) for (const next of plan.steps[slot].casualties) blocked.add(next);
  return [...blocked]
    .filter((slot) => states[slot] & WANTED && plan.steps[slot].isMethod)
    .map((slot) => plan.steps[slot].node);
}

/** What an unfinished run is doing. */
export function progressOf(run: Execution): { running: Node[]; waiting: Node[] } {
  const { plan, states } = run.scheduler;
  const invocations = run.invocations?.items ?? [];
  const queued = new Set(invocations.filter((each) => each.queued).map((each) => each.step));
  const active = new Set(invocations.filter((each) => !each.queued).map((each) => each.step));
  const running: Node[] = [];
  const waiting: Node[] = [];
  for (const step of plan.steps) {
    const { kind } = step.node;
    const state = states[step.slot];
    const pending = (state & (WANTED | SETTLED)) === WANTED;
    if (!pending && !active.has(step) && !queued.has(step)) continue;
    if (kind === 'collection' || kind === 'alias' || kind === 'adapter') continue;
    const heldUp = kind === 'provider' && step.deferred.some((slot) => !(states[slot] & SETTLED));
    const runs = step.direct ? state & STARTED : active.has(step) && !heldUp;
    (runs ? running : waiting).push(step.node);
  }
  for (const child of run.children ?? []) {
    if (!child.outcome) running.push(...progressOf(child).running.filter((node) => node.isMethod));
  }
  return { running, waiting };
}

/** The step whose own failure has failed `slot`. `known` spares walking a long chain twice. */
export function originOfFailure(
  scheduler: Scheduler,
  slot: number,
  known: Map<number, Step>,
): Step {
  const { plan, states, values } = scheduler;
  const path: number[] = [];
  while (!known.has(slot) && !(states[slot] & STARTED)) {
    path.push(slot);
    const error = values[slot];
    const failedAlike = (input: number): boolean =>
      (states[input] & FAILED) !== 0 && Object.is(values[input], error);
    slot = vitalInputs(plan.steps[slot]).find(failedAlike)!;
  }
  const origin = known.get(slot) ?? plan.steps[slot];
  for (const each of path) known.set(each, origin);
  return origin;
}
