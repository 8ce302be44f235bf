import type { AsyncContext } from '../../async/context.js';
import { Listeners, type Unlisten } from '../../async/listeners.js';
import { droppable } from '../../async/thenable.js';
import type { Permit, WaitKind } from '../limit/permit.js';

/**
 * The attempt that was given some handles, as those handles know it. It outlives the attempt if the
 * method's result keeps one of them.
 */
export class Holder {
  /** Set once the attempt has failed or was given up. Its handles then start nothing more. */
  failure: { readonly reason: unknown } | undefined;
  private work: Listeners<unknown> | undefined;

  constructor(
    readonly permit: Permit | undefined,
    /** The async context of the `get` that wanted the holder. */
    readonly context: AsyncContext | undefined,
  ) {}

  /** Waits on behalf of the method, which meanwhile does not count against `concurrency`. */
  wait<T>(kind: WaitKind, start: () => Promise<T>): Promise<T> {
    return droppable(this.permit ? this.permit.during(kind, start) : start());
  }

  /** For work that a handle has started, and that must end if the attempt fails. */
  onFailure(stop: (reason: unknown) => void): Unlisten {
    return (this.work ??= new Listeners()).add(stop);
  }

  failed(reason: unknown): void {
    this.failure ??= { reason };
    this.work?.fire(reason);
  }
}
