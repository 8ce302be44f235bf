import { withAllUsers, type Plan } from '../../graph/plan.js';
import type { DisposalOrder } from './disposal-order.js';

/** Whether the value may be, or lead to, something that has a disposer or is a handle. */
export function isReference(value: unknown): boolean {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}

/** What matters here of a child whose parent is closing. */
interface Child {
  readonly parent: { readonly anchor: number } | undefined;
  readonly givenInputs: readonly unknown[];
}

/** By slot, the parent's values that have a disposer. */
type Disposables = readonly (readonly { readonly value: unknown }[] | undefined)[];

/** The children that may have been given one of the parent's values. */
export function borrowersAmong<C extends Child>(children: readonly C[], made: Disposables): C[] {
  const values = valuesAt(made.keys(), made);
  return children.filter(({ givenInputs }) =>
    givenInputs.some((input) => isReference(input) || values.has(input)),
  );
}

/** The children that were given a value which their gate would wait for. They must go before it. */
export function dueBeforeGates<C extends Child>(
  borrowers: readonly C[],
  plan: Plan,
  made: Disposables,
): C[] {
  const awaited = valuesAt(usersOfHandles(borrowers, plan), made);
  return borrowers.filter(({ givenInputs }) => givenInputs.some((input) => awaited.has(input)));
}

/**
 * Keeps a parent's values from disposal under the children that were given them as inputs.
 *
 * The graph does not show what is inside an input, so such a child holds up all the parent's
 * values. The exception is a gated child. Say `report` starts a child with `connection`, and its
 * disposer flushes the child's `cursor`. The order must be `report`, `cursor`, `connection`. So a
 * gated child holds up everything but the steps that use its subcomponent.
 */
export class LentValues<C extends Child> {
  private readonly loans: { readonly children: Set<C>; readonly end: () => void }[] = [];

  constructor(
    plan: Plan,
    order: DisposalOrder,
    borrowers: readonly C[],
    isGated: (child: C) => boolean,
  ) {
    for (const gated of [false, true]) {
      const group = borrowers.filter((child) => isGated(child) === gated);
      if (group.length === 0) continue;
      const first = usersOfHandles(gated ? group : [], plan);
      const held = plan.steps.flatMap(({ slot }) => (first.has(slot) ? [] : slot));
      this.loans.push({ children: new Set(group), end: order.postpone(held) });
    }
  }

  childReleased(child: C): void {
    for (const { children, end } of this.loans) {
      if (children.delete(child) && children.size === 0) end();
    }
  }
}

/** The slots of the children's subcomponents, and of all that uses those. */
function usersOfHandles(children: readonly Child[], plan: Plan): Set<number> {
  const anchors = children.map(({ parent }) => parent!.anchor);
  return withAllUsers(plan, anchors);
}

function valuesAt(slots: Iterable<number>, made: Disposables): Set<unknown> {
  return new Set([...slots].flatMap((slot) => made[slot]?.map(({ value }) => value) ?? []));
}
