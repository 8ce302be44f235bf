import type { OwnCall, Stage } from '../policies/policy.js';
import { BARE, compose, type Policies } from '../policies/table.js';
import { Invoker } from './invoker.js';
import { reachableFrom, type Argument, type Node } from './node.js';
import { isJoint } from './sources.js';

// The state of a slot in a run is one small integer: these flags, plus WAITING for each step that
// it still waits for. So "wanted, not begun and nothing to wait for" is `state === WANTED`.
export const WANTED = 1;
/** In the queue of steps that are about to start. */
export const READY = 2;
export const STARTED = 4;
export const SUCCEEDED = 8;
export const FAILED = 16;
export const WAITING = 32;
export const SETTLED = SUCCEEDED | FAILED;

/** In place of a slot. */
export const NONE = -1;

/** A node with every reference replaced by a slot number. */
export interface Step {
  readonly slot: number;
  readonly node: Node;
  readonly isMethod: boolean;
  readonly policies: Policies;
  /** The policies, composed. */
  readonly stage: Stage<OwnCall>;
  readonly disposes: boolean;
  /** Whether calling the method with its plain values is all there is to do. */
  readonly direct: boolean;
  /** For a step that only passes another's value on: the slot of that value. */
  readonly aliasOf: number;
  readonly owner: number;
  readonly args: readonly Argument<number>[];
  /** Whether every argument is a plain value. */
  readonly isPlain: boolean;
  readonly invoker: Invoker;
  /** The steps that must settle first. Values that a run has from the start are not among them. */
  readonly waitsFor: readonly number[];
  readonly deferred: readonly number[];
  /** What waits for it. */
  readonly dependants: number[];
  /** The dependants that fail with it: all but those that asked for it `settled`. */
  readonly failsWithIt: number[];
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
  /** Whether any of its steps has a disposer. */
  readonly disposes: boolean;
  readonly batchedSteps: readonly Step[];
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
    for (const need of step.waitsFor) steps[need].dependants.push(step.slot);
    for (const need of vitalNeeds(step)) steps[need].failsWithIt.push(step.slot);
    for (const used of step.waitsFor) users[used]++;
    for (const used of step.deferred) users[used]++;
  }
  return {
    steps,
    states: steps.map((step) =>
      isGiven(step.node) ? WANTED | SUCCEEDED : step.waitsFor.length * WAITING,
    ),
    values: nodes.map((node) => (isGiven(node) ? options.given(node) : undefined)),
    firstReady: NONE,
    lastReady: NONE,
    users,
    slots,
    roots: roots.map((root) => slots.get(root)!),
    reentrant:
      options.supervised || steps.some((step) => step.deferred.length > 0 || isJoint(step.node)),
    disposes: steps.some((step) => step.disposes),
    batchedSteps: steps.filter((step) => step.policies.batch),
  };
}

/** The steps without which this one cannot run. */
export function vitalNeeds(step: Step): readonly number[] {
  const tolerated = new Set<number>();
  for (const arg of step.args) if (arg.form === 'settled') tolerated.add(arg.of);
  if (tolerated.size === 0) return step.waitsFor;
  for (const arg of step.args) if (arg.form === 'value') tolerated.delete(arg.of);
  tolerated.delete(step.owner);
  return step.waitsFor.filter((need) => !tolerated.has(need));
}

/** The slots, and all that `next` leads to from them. */
export function closure(
  from: Iterable<number>,
  next: (slot: number) => readonly number[],
): Set<number> {
  const found = new Set(from);
  for (const slot of found) for (const other of next(slot)) found.add(other);
  return found;
}

/** The slots, and all that their steps use, at once or later. */
export function withAllUsed({ steps }: Plan, slots: Iterable<number>): Set<number> {
  return closure(slots, (slot) => [...steps[slot].waitsFor, ...steps[slot].deferred]);
}

/** The slots, and all the steps that use them, at once or later. */
export function withAllUsers({ steps }: Plan, slots: Iterable<number>): Set<number> {
  const users = steps.map((step) => step.dependants.slice());
  for (const { slot, deferred } of steps) for (const used of deferred) users[used].push(slot);
  return closure(slots, (slot) => users[slot]);
}

/** Whether a run has the value from its start: an input, a singleton or a constant. */
export function isGiven(node: Node): boolean {
  return !node.compute && !node.owner && !node.lender && !node.each;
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
  const owner = node.owner ? slotOf(node.owner) : NONE;
  const stage = compose(policies);
  const plainSlots = args.flatMap((arg) => (arg.form === 'value' ? arg.of : []));
  const isPlain = plainSlots.length === args.length;
  const direct = isMethod && isPlain && stage === BARE && !supervised && !node.binding?.awaits;
  return {
    slot: slotOf(node),
    node,
    isMethod,
    policies,
    stage,
    disposes: policies.dispose !== undefined,
    direct,
    aliasOf: node.kind === 'alias' && isPlain ? plainSlots[0] : NONE,
    owner,
    args,
    isPlain,
    invoker: new Invoker(node, owner, plainSlots),
    waitsFor: node.waitsFor.filter((need) => !isGiven(need)).map(slotOf),
    deferred: node.deferred.map(slotOf),
    dependants: [],
    failsWithIt: [],
  };
}
