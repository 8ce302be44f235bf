import type { AsyncContext } from '../../async/context.js';
import { Listeners, type Unlisten } from '../../async/listeners.js';
import { droppable } from '../../async/thenable.js';
import type { Permit, WaitKind } from '../limit/permit.js';
import type { CallWaits } from '../monitor/call-waits.js';
import type { Ask } from '../monitor/causes.js';

/**
 * The attempt that was given some handles, as those handles know it. It outlives the attempt if the
 * method's result keeps one of them.
 */
export class Holder {
  /** Set once the attempt has failed or was given up. Its handles then start nothing more. */
  failure: { readonly reason: unknown } | undefined;
  private work: Listeners<unknown> | undefined;
  private isBack = false;
  private whenBack: Listeners | undefined;

  constructor(
    readonly permit: Permit | undefined,
    /** The async context of the `get` that wanted the holder. */
    readonly context: AsyncContext | undefined,
    private readonly waits?: CallWaits,
  ) {}

  /** Waits on behalf of the method, which meanwhile does not count against `concurrency`. */
  wait<T>(kind: WaitKind, start: (ask?: Ask) => Promise<T>): Promise<T> {
    const { permit } = this;
    const wait = this.waits?.onHandle(kind, this);
    if (!wait) return droppable(permit ? permit.during(kind, start) : start());
    const followed = (): Promise<T> => wait.follow(start);
    return wait.watch(permit ? permit.during(kind, followed) : followed());
  }

  /** For work that a handle has started, and that must end if the attempt fails. */
  onFailure(stop: (reason: unknown) => void): Unlisten {
    return (this.work ??= new Listeners()).add(stop);
  }

  /** Calls `action` once the method has come back, which may be long after the attempt failed. */
  afterReturn(action: () => void): void {
    if (this.isBack) action();
    else (this.whenBack ??= new Listeners()).add(action);
  }

  cameBack(): void {
    this.isBack = true;
    this.whenBack?.fire();
  }

  failed(reason: unknown): void {
    this.failure ??= { reason };
    this.work?.fire(reason);
  }
}
