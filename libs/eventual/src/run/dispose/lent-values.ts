import { withAllUsers, type Plan } from '../../graph/plan.js';
import type { DisposalOrder } from './disposal-order.js';

/** Whether the value may be, or lead to, something that has a disposer or is a handle. */
export function isReference(value: unknown): boolean {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}

/** What matters here of a child whose parent is closing. */
export interface Borrowing {
  readonly anchor: number;
  /** Whether its disposers wait for the parent's values that were made with its handle. */
  readonly isGated: boolean;
}

/**
 * Keeps a parent's values from disposal under the children that were given them as inputs.
 *
 * The graph does not show what is inside an input, so such a child holds up all the parent's
 * values. The exception is a gated child. Say `report` starts a child with `connection`, and its
 * disposer flushes the child's `cursor`. The order must be `report`, `cursor`, `connection`. So a
 * gated child holds up everything but the steps that use its subcomponent.
 */
export class LentValues<Child> {
  private readonly loans: { readonly children: Set<Child>; readonly end: () => void }[] = [];

  constructor(plan: Plan, order: DisposalOrder, borrowers: ReadonlyMap<Child, Borrowing>) {
    for (const isGated of [false, true]) {
      const group = [...borrowers].filter(([, each]) => each.isGated === isGated);
      if (group.length === 0) continue;
      const first = withAllUsers(plan, isGated ? group.map(([, { anchor }]) => anchor) : []);
      const held = plan.steps.flatMap(({ slot }) => (first.has(slot) ? [] : slot));
      this.loans.push({
        children: new Set(group.map(([child]) => child)),
        end: order.postpone(held),
      });
    }
  }

  childReleased(child: Child): void {
    for (const { children, end } of this.loans) {
      if (children.delete(child) && children.size === 0) end();
    }
  }
}
