import { AsyncLocalStorage } from 'node:async_hooks';
import { withAllUsed, type Plan } from '../../graph/plan.js';
import { ancestry, type Lane, type LimitedRun, type Limiter } from './limiter.js';
import type { Place, Site } from './limiter.js';

/** What a permit needs of a run. */
export interface PermitRun extends LimitedRun {
  readonly plan: Plan;
  readonly limiter: Limiter | undefined;
}

/** What a handle waits for: a value, through `lazy` or `provider`, or a child. */
export type WaitKind = 'value' | 'child';

/** The permit of the method that is running, where that may call a handle which is not its own. */
const current = new AsyncLocalStorage<Permit>();

/**
 * The place of one call under `concurrency`.
 *
 * A call that waits on a handle gives its place up, and queues for one again afterwards. Otherwise
 * a limit of 1 would leave no place for the method that it is waiting for.
 *
 * A handle, or a promise from one, can also reach other methods, which keep their places while they
 * await it. Say `service` returns `{ db: lazyDb() }`, and `top` awaits `service.db` with the only
 * place. Then `db` needs one more, and gets it from a side lane. The lane admits only what the
 * handles lead to, and none of that can be awaiting the same promise, for that would be a cycle.
 * There are two ways out of a call, and so two lanes: its result, and the inputs of its children.
 */
export class Permit {
  private state: 'running' | 'returned' | 'abandoned';
  private readonly waits: Record<WaitKind, number> = { value: 0, child: 0 };
  /** Open children that were given an object or a function, which may lead to a handle. */
  private childrenWithObjects = 0;
  /** The waits that have ended, while the call queues for a place again. */
  private resuming: (() => void)[] | undefined;
  private forResult: Lane[] | undefined;
  private forChildren: Lane[] | undefined;
  /** The permit of the identified method in whose async context it was called. */
  private starter: Permit | undefined;

  constructor(
    private readonly site: Site<PermitRun>,
    /** The library's own steps hold none. */
    private place: Place | undefined,
    private readonly waitLog?: { freedPlace(): void },
  ) {
    this.state = place ? 'running' : 'returned';
  }

  /** Calls the method so that it gives up its place for any handle, not only for its own. */
  identify<T>(method: () => T): T {
    this.starter = current.getStore();
    return current.run(this, method);
  }

  /**
   * Calls any other method. If an identified method has started its run, it is in that method's
   * async context, and its waits must not count as that method's.
   */
  keepApart<T>(method: () => T): T {
    return current.getStore() ? this.identify(method) : method();
  }

  returned(): void {
    this.end('returned');
  }

  /** The call has no result that anyone will receive. */
  abandon(): void {
    this.end('abandoned');
  }

  /** A child has been given an object or a function. Returns what to call when it has closed. */
  childGivenObject(): () => void {
    this.childrenWithObjects++;
    this.reviewSideLanes();
    return () => {
      this.childrenWithObjects--;
      this.reviewSideLanes();
    };
  }

  /** Waits on a handle of this call, whichever method has called the handle. */
  during<T>(awaited: WaitKind, wait: () => Promise<T>): Promise<T> {
    const own = (): Promise<T> => this.withoutPlace(awaited, wait);
    const caller = current.getStore();
    if (!caller || caller === this) return own();
    // The handle may have been passed on to a run of another component, by a method that awaits
    // that run and holds a place which the handle needs.
    let passer: Permit | undefined = caller;
    while (passer && passer.root !== this.root) passer = passer.starter;
    if (!passer || passer === caller || passer === this) return caller.asCaller(awaited, own);
    return caller.asCaller(awaited, () => passer.asCaller(awaited, own));
  }

  /** A caller that has no place just now counts too, or it would take one back during this wait. */
  private asCaller<T>(awaited: WaitKind, wait: () => Promise<T>): Promise<T> {
    return this.state === 'running' ? this.withoutPlace(awaited, wait) : wait();
  }

  private async withoutPlace<T>(awaited: WaitKind, wait: () => Promise<T>): Promise<T> {
    this.waits[awaited]++;
    this.release();
    this.reviewSideLanes();
    try {
      return await wait();
    } finally {
      this.waits[awaited]--;
      this.reviewSideLanes();
      if (this.needsPlace) await this.resume();
    }
  }

  private get root(): PermitRun {
    return ancestry(this.site).at(-1)![0];
  }

  private get isWaiting(): boolean {
    return this.waits.value + this.waits.child > 0;
  }

  private get needsPlace(): boolean {
    return this.state === 'running' && !this.isWaiting && !this.place;
  }

  /** Waits that end share one claim. A second would queue behind the place that the first has won. */
  private resume(): Promise<void> {
    const [{ limiter }] = this.site;
    return new Promise((resolve) => {
      if (this.resuming?.push(resolve)) return;
      const resuming = (this.resuming = [resolve]);
      limiter!.acquire(this.site, (place) => {
        this.resuming = undefined;
        if (this.needsPlace) this.place = place;
        else place.release();
        for (const goOn of resuming) goOn();
      });
    });
  }

  private end(state: 'returned' | 'abandoned'): void {
    this.state = state;
    // Work that it left behind may still call a handle. Starters that have ended are let go.
    while (this.starter && this.starter.state !== 'running') this.starter = this.starter.starter;
    this.release();
    this.reviewSideLanes();
  }

  private release(): void {
    const { place } = this;
    this.place = undefined;
    if (place) this.waitLog?.freedPlace();
    place?.release();
  }

  private reviewSideLanes(): void {
    const throughResult = (): boolean => this.state === 'returned' && this.isWaiting;
    const throughChildren = (): boolean =>
      this.state !== 'abandoned' && this.waits.value > 0 && this.childrenWithObjects > 0;
    if (throughResult()) this.forResult ??= sideLanes(this.site, true);
    if (throughChildren()) this.forChildren ??= sideLanes(this.site, false);
    // Asked anew for each lane: opening one can run methods, which changes the answer.
    for (const lane of this.forChildren ?? []) lane.setOpen(throughChildren());
    for (const lane of this.forResult ?? []) lane.setOpen(throughResult());
  }
}

/** One lane under each limit that the awaited work may meet: the run's own, and its ancestors'. */
function sideLanes(holder: Site<PermitRun>, admitChildren: boolean): Lane[] {
  const line = ancestry(holder);
  const sites = line.flatMap(([run, slot]) => {
    const { steps } = run.plan;
    const handles = steps[slot].deferred.filter(
      (each) => admitChildren || steps[each].node.kind !== 'subcomponent',
    );
    return Array.from(withAllUsed(run.plan, handles), (each): Site => [run, each]);
  });
  const limiters = new Set(line.flatMap(([{ limiter }]) => limiter ?? []));
  return Array.from(limiters, (limiter) => limiter.sideLane(sites));
}
