import type { List, Linked } from '../async/list.js';
import { allNodes, type Node } from '../graph/node.js';
import { closure, FAILED, isGiven, SETTLED, STARTED, SUCCEEDED, WANTED } from '../graph/plan.js';
import { vitalNeeds, withAllUsed, type Step } from '../graph/plan.js';
import type { Outcome } from '../policies/dispose.js';
import type { Slots } from './scheduler.js';

/** What can be seen of a run from outside. */
export interface Observed<Run extends Linked<Run>> {
  readonly slots: Slots;
  readonly outcome: Outcome | undefined;
  readonly children: List<Run> | undefined;
  /** The calls that are under way and not direct. */
  openCalls(): readonly { readonly step: Step; readonly isHeldBack: boolean }[];
}

export interface Progress {
  readonly running: Node[];
  readonly waiting: Node[];
}

/** The wanted methods that cannot start without `step`, nearest first. */
export function blockedBy({ plan: { steps }, states }: Slots, step: Step): Node[] {
  return [...closure(step.failsWithIt, (slot) => steps[slot].failsWithIt)]
    .filter((slot) => states[slot] & WANTED && steps[slot].isMethod)
    .map((slot) => steps[slot].node);
}

/** The inputs that the run was given. An element's item is not one: it comes from the parent's list. */
export function givenInputsOf({ plan, values }: Slots): unknown[] {
  const given = plan.steps.filter(({ node }) => node.kind === 'input' && !node.elementOf);
  return given.map(({ slot }) => values[slot]);
}

/** What an unfinished run is doing. An input that is being read counts as running. */
export function progressOf<Run extends Observed<Run> & Linked<Run>>(
  run: Run,
  beingRead: Iterable<Node> = [],
): Progress {
  const { plan, states } = run.slots;
  const calls = run.openCalls();
  const heldBack = new Set(calls.filter((call) => call.isHeldBack).map((call) => call.step));
  const active = new Set(calls.filter((call) => !call.isHeldBack).map((call) => call.step));
  const running = [...beingRead];
  const waiting: Node[] = [];
  for (const step of plan.steps) {
    const { kind, lender } = step.node;
    const state = states[step.slot];
    const pending = (state & (WANTED | SETTLED)) === WANTED;
    if (!pending && !active.has(step) && !heldBack.has(step)) continue;
    if (kind === 'collection' || kind === 'alias' || kind === 'adapter') continue;
    const heldUp = kind === 'provider' && step.deferred.some((slot) => !(states[slot] & SETTLED));
    const runs = step.direct || lender ? state & STARTED : active.has(step) && !heldUp;
    (runs ? running : waiting).push(step.node);
  }
  for (const child of run.children?.toArray() ?? []) {
    if (child.outcome) continue;
    for (const node of progressOf(child).running) if (node.isMethod) running.push(node);
  }
  return { running, waiting };
}

/** The step whose own failure has failed `slot`. `known` spares walking a long chain twice. */
export function originOfFailure(slots: Slots, slot: number, known: Map<number, Step>): Step {
  const { plan, states, values } = slots;
  const path: number[] = [];
  while (!known.has(slot) && !(states[slot] & STARTED)) {
    path.push(slot);
    const error = values[slot];
    const failedAlike = (need: number): boolean =>
      (states[need] & FAILED) !== 0 && Object.is(values[need], error);
    slot = vitalNeeds(plan.steps[slot]).find(failedAlike)!;
  }
  const origin = known.get(slot) ?? plan.steps[slot];
  for (const each of path) known.set(each, origin);
  return origin;
}

/** Whether the slot has been made, and nothing that it is made from is disposed with the run. */
export function outlivesRun({ plan, states }: Slots, slot: number): boolean {
  if (!(states[slot] & SUCCEEDED) || isGiven(plan.steps[slot].node)) return false;
  return [...withAllUsed(plan, [slot])].every((each) => !mayBeDisposed(plan.steps[each].node));
}

/** What comes from another run counts as disposed, since that run's graph is out of sight. */
function mayBeDisposed(node: Node): boolean {
  const child = node.graph.children.get(node);
  if (child) return allNodes(child).some(({ policies }) => policies.dispose !== undefined);
  return node.policies.dispose !== undefined || node.kind === 'dependency' || !!node.lender;
}
