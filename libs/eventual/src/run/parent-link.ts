import type { AsyncContext } from '../async/context.js';
import type { Holder } from './call/holder.js';

/** Where a child hangs in its parent. */
export interface ParentLink<Run> {
  readonly run: Run;
  /** The subcomponent's slot in the parent's plan. */
  readonly anchor: number;
  /** The attempt that was given the subcomponent's handle. `run.child()` has none. */
  readonly holder?: Holder;
  /** The holder's run, if that is a descendant of `run`, from which it has borrowed the handle. */
  readonly asker?: Run;
  /** For the element of an `each`: the async context of that `each`, which it need not capture again. */
  readonly context?: AsyncContext;
  /** Set while the parent has yet to read, from its request, inputs that the child may borrow. */
  readonly inputsRead?: Promise<unknown>;
  /** Set when a request's handler holds the handle: it gives errors their transport's form. */
  readonly present?: (error: unknown) => unknown;
}
