import { reachableFrom, type Argument, type Node } from './node.js';
import type { Policies } from './policies.js';

// The state of a slot in a run is one small integer: these flags, plus WAITING for each input
// that has not settled. So "wanted, not begun and nothing to wait for" is `state === WANTED`.
export const WANTED = 1;
export const STARTED = 2;
export const SUCCEEDED = 4;
export const FAILED = 8;
export const WAITING = 16;
export const SETTLED = SUCCEEDED | FAILED;

/** In place of a slot. */
export const NONE = -1;

/** A node with every reference replaced by a slot number. */
export interface Step {
  readonly slot: number;
  readonly node: Node;
  readonly isMethod: boolean;
  readonly policies: Policies;
  readonly disposes: boolean;
  /** Whether calling the method with `argSlots` is all there is to do. */
  readonly direct: boolean;
  readonly owner: number;
  readonly method: string | symbol;
  readonly args: readonly Argument<number>[];
  readonly argSlots: readonly number[];
  /** What it waits for. Values that a run has from the start are not among them. */
  readonly inputs: readonly number[];
  readonly deferred: readonly number[];
  /** What waits for it. */
  readonly dependants: number[];
  /** The dependants that fail with it: all but those that asked for it `settled`. */
  readonly casualties: number[];
}

/** Part of a graph, compiled into the tables that a run copies. */
export interface Plan {
  readonly steps: readonly Step[];
  readonly states: readonly number[];
  readonly values: readonly unknown[];
  /** The ends of the queue of steps that a new run can start at once. */
  readonly firstReady: number;
  readonly lastReady: number;
  /** For each slot, how many steps use it, at once or later. */
  readonly users: readonly number[];
  readonly slots: ReadonlyMap<Node, number>;
  /** The slots of the nodes that it was compiled for, in their order. */
  readonly roots: readonly number[];
  /** Whether methods can be started from outside the run's own chain of promises. */
  readonly reentrant: boolean;
}

export interface PlanOptions {
  /** The value of a node that nothing computes. */
  given(node: Node): unknown;
  /** Whether a limit, an executor or a monitor has a say in every call. */
  readonly supervised: boolean;
}

/** Compiles what `roots` may need and nothing else, so a run pays only for what it can use. */
export function compile(roots: readonly Node[], options: PlanOptions): Plan {
  const nodes = [...reachableFrom(roots)];
  const slots = new Map<Node, number>();
  nodes.forEach((node, slot) => slots.set(node, slot));
  const steps = nodes.map((node) => toStep(node, slots, options.supervised));
  const users = steps.map(() => 0);

  for (const step of steps) {
    for (const input of step.inputs) steps[input].dependants.push(step.slot);
    for (const input of vitalInputs(step)) steps[input].casualties.push(step.slot);
    for (const used of step.inputs) users[used]++;
    for (const used of step.deferred) users[used]++;
  }
  return {
    steps,
    states: steps.map((step) =>
      isGiven(step.node) ? WANTED | SUCCEEDED : step.inputs.length * WAITING,
    ),
    values: nodes.map((node) => (isGiven(node) ? options.given(node) : undefined)),
    firstReady: NONE,
    lastReady: NONE,
    users,
    slots,
    roots: roots.map((root) => slots.get(root)!),
    reentrant: options.supervised || steps.some((step) => step.deferred.length > 0),
  };
}

/** The inputs without which the step cannot run. */
export function vitalInputs(step: Step): readonly number[] {
  const tolerated = new Set<number>();
  for (const arg of step.args) if (arg.form === 'settled') tolerated.add(arg.of);
  if (tolerated.size === 0) return step.inputs;
  for (const arg of step.args) if (arg.form === 'value') tolerated.delete(arg.of);
  tolerated.delete(step.owner);
  return step.inputs.filter((input) => !tolerated.has(input));
}

function isGiven(node: Node): boolean {
  return !node.compute && !node.owner;
}

function toStep(node: Node, slots: ReadonlyMap<Node, number>, supervised: boolean): Step {
  const slotOf = (other: Node): number => slots.get(other)!;
  const args = node.args.map((arg): Argument<number> => {
    if (arg.form === 'lazyEach') {
      return { ...arg, entries: arg.entries.map(slotOf), base: arg.base && slotOf(arg.base) };
    }
    return 'of' in arg ? { form: arg.form, of: slotOf(arg.of) } : arg;
  });
  const { policies, isMethod } = node;
  const guarded = policies.timeout ?? policies.retry ?? policies.fallback;
  const direct =
    node.owner !== undefined &&
    !supervised &&
    !guarded &&
    args.every((arg) => arg.form === 'value');
  return {
    slot: slotOf(node),
    node,
    isMethod,
    policies,
    disposes: policies.dispose !== undefined,
    direct,
    owner: node.owner ? slotOf(node.owner) : NONE,
    method: node.binding?.method?.name ?? '',
    args,
    argSlots: direct ? args.map((arg) => (arg as { of: number }).of) : [],
    inputs: node.inputs.filter((input) => !isGiven(input)).map(slotOf),
    deferred: node.deferred.map(slotOf),
    dependants: [],
    casualties: [],
  };
}
