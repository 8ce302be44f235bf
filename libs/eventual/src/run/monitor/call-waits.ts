import { later, type Ask, type Family, type Happening, type Readiness } from './causes.js';
import type { CallMoment, WaitFact } from './events.js';
import { watchAwait } from './watch-await.js';

/** The way from one call to its monitors. */
export interface Teller {
  moment(): CallMoment;
  tell(fact: WaitFact): void;
}

/** What a wait needs of the attempt that holds the handle. */
interface Waiting {
  readonly failure: unknown;
  readonly permit: unknown;
}

/** Tells the monitors what one call has waited for, and what ended each wait. */
export class CallWaits {
  private queuedAt: Happening | undefined;
  private isHedged = false;
  private isOver = false;
  private open: Set<HandleWait> | undefined;

  constructor(
    readonly family: Family,
    private readonly teller: Teller,
    private readonly requestedAt: number,
    /** For a call through `provider()`: the use of the handle that it serves. */
    private readonly serves: Ask | undefined,
  ) {}

  /** This call, as the cause of something that happens now. */
  now(): Happening {
    const after = this.teller.moment();
    return { after, order: this.family.next(), at: after.at };
  }

  ready({ cause, name }: Readiness): void {
    this.waited({ for: 'needs', since: this.requestedAt, name }, cause);
  }

  /** An attempt asks for a place under `concurrency`. */
  queued(): void {
    // The attempt before a hedge runs on, so the call is not held up.
    if (!this.isHedged) this.queuedAt = this.family.now();
  }

  hedged(): void {
    this.isHedged = true;
  }

  started(): void {
    if (this.queuedAt) this.gotPlace(this.queuedAt, this.queuedAt.at);
    this.queuedAt = undefined;
    this.isHedged = false;
    this.family.started(this);
  }

  freedPlace(): void {
    this.family.lastFreedPlace = this.now();
  }

  /** A handle that outlives its call is used by nobody knows whom, so that wait is not followed. */
  onHandle(kind: 'value' | 'child', holder: Waiting): HandleWait | undefined {
    if (this.isOver) return undefined;
    const wait = new HandleWait(this, kind, holder);
    (this.open ??= new Set()).add(wait);
    return wait;
  }

  ended(): void {
    this.isOver = true;
    if (this.serves) this.serves.endedBy = this.now();
    if (this.queuedAt) this.waited({ for: 'place', since: this.queuedAt.at, unfinished: true });
    for (const wait of this.open ?? []) wait.abandon();
  }

  /** Returns whether the wait was still open. */
  forget(wait: HandleWait): boolean {
    return this.open!.delete(wait);
  }

  /** If no place has been freed since the call asked for one, it got its place at once. */
  gotPlace(asked: Happening, since: number): void {
    const freed = this.family.lastFreedPlace;
    if (freed && freed.order > asked.order) this.waited({ for: 'place', since }, freed);
  }

  waited(wait: Omit<WaitFact, 'type'>, cause?: Happening): void {
    this.teller.tell({ type: 'method.waited', ...wait, after: cause?.after, via: cause?.via });
  }
}

/**
 * One use of a handle. It counts as a wait only from when its promise is awaited, because a method
 * may call a handle early, do work of its own, and find the value ready.
 */
export class HandleWait {
  private readonly ask: Ask;
  private awaitedAt: number | undefined;
  private arrival: Happening | undefined;

  constructor(
    private readonly call: CallWaits,
    private readonly kind: 'value' | 'child',
    private readonly holder: Waiting,
  ) {
    this.ask = { cause: call.now() };
  }

  /** Starts the work that the handle stands for. */
  follow<T>(start: (ask: Ask) => Promise<T>): Promise<T> {
    const { family } = this.call;
    if (this.kind === 'child') family.askingChild = this.ask;
    try {
      const work = start(this.ask);
      const arrived = (): void => this.arrived();
      work.then(arrived, arrived);
      return work;
    } finally {
      family.askingChild = undefined;
    }
  }

  /** `result` is what the method gets: the same work, once the call has a place again. */
  watch<T>(result: Promise<T>): Promise<T> {
    const resumed = (): void => this.resumed();
    result.then(resumed, resumed);
    return watchAwait(result, () => (this.awaitedAt ??= performance.now()));
  }

  abandon(): void {
    if (!this.arrival) this.tell(true);
    this.call.forget(this);
    this.awaitedAt = undefined;
    this.arrival ??= this.call.family.now();
  }

  private arrived(): void {
    if (this.arrival) return;
    this.arrival = this.call.family.now();
    this.tell(this.holder.failure !== undefined);
  }

  private resumed(): void {
    const { call, arrival, awaitedAt } = this;
    if (!call.forget(this) || !this.holder.permit || !arrival || awaitedAt === undefined) return;
    call.gotPlace(arrival, Math.max(awaitedAt, arrival.at));
  }

  private tell(unfinished: boolean): void {
    const { awaitedAt: since, ask } = this;
    if (since === undefined) return;
    const ending = unfinished ? undefined : (ask.endedBy ?? ask.settlement?.());
    // A need of a provider may have failed long before the provider was called.
    const cause = ending && later(ending, ask.cause);
    this.call.waited(
      { for: this.kind, since, name: ask.name, child: ask.child, unfinished },
      cause,
    );
  }
}
