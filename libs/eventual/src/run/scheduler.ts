import { within, type AsyncContext } from '../async/context.js';
import { isThenable } from '../async/thenable.js';
import { FAILED, NONE, READY, SETTLED, STARTED } from '../graph/plan.js';
import { SUCCEEDED, WAITING, WANTED, type Plan, type Step } from '../graph/plan.js';
import { Waiters, type Waiter } from './waiters.js';

/** What the scheduler needs of the run around it. */
export interface Driver {
  readonly recorder:
    | {
        wanted(step: Step): void;
        settled(step: Step): void;
        skipped(step: Step, error: unknown): void;
      }
    | undefined;
  /** Starts a step that is not `direct`. It must end in `succeed` or `fail`. */
  invoke(step: Step): void;
  /** A step that had started, and that nothing wanted any more, is wanted again. */
  wantedAgain(step: Step): void;
  /** A direct call has made a value that needs disposing. */
  keep(step: Step, value: unknown): void;
  /** A direct call has returned after the run was stopped. */
  discard(step: Step, value: unknown, done: () => void): void;
  /** A call that was running when the run was stopped is over. */
  cameBack(slot: number): void;
}

/** What others may know of a run's slots. */
export interface Slots {
  readonly plan: Plan;
  readonly states: readonly number[];
  /** By slot: the value, or the error if the slot has failed. */
  readonly values: readonly unknown[];
  /** How many calls of the user's methods have not come back. */
  readonly running: number;
  /** The same for the method of one slot. */
  runningAt(slot: number): number;
  /** The slot of each call that has not come back. */
  runningSlots(): number[];
}

/**
 * Starts each wanted step the moment all that it waits for has settled. All of a run's wiring is
 * two arrays copied from the plan, and nothing here recurses over the graph.
 */
export class Scheduler implements Slots {
  readonly states: number[];
  /**
   * Until a slot starts, its place holds the next slot of the stack in `mark` or of the ready
   * queue, which spares each run two more arrays.
   */
  readonly values: unknown[];
  running = 0;
  private stopped = false;
  /** By slot, the attempts that have not come back. Direct calls show in `states` instead. */
  private attempts: number[] | undefined;
  private firstReady: number;
  private lastReady: number;
  private draining = false;
  // Most runs have one waiter, which then costs no map.
  private goal = NONE;
  private goalWaiter: Waiter | undefined;
  private waiters: Waiters | undefined;
  /** By slot, once a second context has asked: the context that wanted it, unless it was the first. */
  private askers: (AsyncContext | undefined)[] | undefined;

  constructor(
    readonly plan: Plan,
    private readonly driver: Driver,
    /** The context of the first request. The promises of its steps carry it by themselves. */
    private firstAsker?: AsyncContext,
  ) {
    this.states = plan.states.slice();
    this.values = plan.values.slice();
    this.firstReady = plan.firstReady;
    this.lastReady = plan.lastReady;
  }

  /**
   * The plan as it stands once `slot` has been asked for and nothing has started. Every run of
   * `produce()` begins that way, so unless monitors must hear of it, the walk is made only once.
   */
  static primed(plan: Plan, slot: number): Plan {
    const scheduler = new Scheduler(plan, { recorder: undefined } as Driver);
    scheduler.mark(slot, undefined);
    const { states, values, firstReady, lastReady } = scheduler;
    return { ...plan, states, values, firstReady, lastReady };
  }

  get hasWaiters(): boolean {
    return this.goalWaiter !== undefined || this.waiters?.isEmpty === false;
  }

  /** The async context in which the slot's method runs. */
  contextOf(slot: number): AsyncContext | undefined {
    return this.askers?.[slot] ?? this.firstAsker;
  }

  /** Sets the value of an input. */
  supply(slot: number, value: unknown): void {
    this.values[slot] = value;
  }

  /** Tells `waiter` when the slot settles, without asking for it. */
  watch(slot: number, waiter: Waiter): void {
    if (this.states[slot] & SETTLED) return this.tell(waiter, slot);
    if (this.hasWaiters || waiter.passive)
      return (this.waiters ??= new Waiters()).add(slot, waiter);
    this.goal = slot;
    this.goalWaiter = waiter;
  }

  /** The slot's work goes on. */
  unwatch(slot: number, waiter: Waiter): void {
    if (waiter === this.goalWaiter) this.goalWaiter = undefined;
    else this.waiters?.remove(slot, waiter);
  }

  /** Drops the slot, and all that it waits for, as far as nothing else wants them. */
  unwant(slots: Iterable<number>): void {
    const { states } = this;
    const { steps } = this.plan;
    const isLive = (slot: number): boolean => (states[slot] & (WANTED | SETTLED)) === WANTED;
    const doubtful = new Set(slots);
    for (const slot of doubtful) {
      doubtful.delete(slot);
      const isAwaited = (slot === this.goal && this.goalWaiter) || this.waiters?.wants(slot);
      if (!isLive(slot) || isAwaited) continue;
      if (steps[slot].dependants.some(isLive)) continue;
      states[slot] &= ~WANTED;
      for (const need of steps[slot].waitsFor) doubtful.add(need);
    }
  }

  /** Wants the slot and all it waits for, and starts whatever is ready. Without an `asker`, the
   * caller is in the right context already. */
  request(slot: number, asker: AsyncContext | undefined): void {
    if (!asker) return this.markAndDrain(slot, undefined);
    if (this.states[slot] & SUCCEEDED) return;
    if ((this.firstAsker ??= asker) !== asker) this.askers ??= [];
    asker.run(() => this.markAndDrain(slot, asker));
  }

  succeed(step: Step, value: unknown): void {
    if (!step.direct) this.driver.recorder?.settled(step);
    this.values[step.slot] = value;
    this.states[step.slot] |= SUCCEEDED;
    this.countDown(step);
    this.notify(step.slot);
    this.drain();
  }

  /**
   * Fails the step and all that cannot run without it. That includes steps not wanted yet, so
   * that asking for one later starts none of its other needs.
   */
  fail(step: Step, error: unknown): void {
    if (!step.direct) this.driver.recorder?.settled(step);
    const { states, values } = this;
    const { steps } = this.plan;
    const failed = [step];
    states[step.slot] |= FAILED;
    for (const { slot, failsWithIt } of failed) {
      values[slot] = error;
      for (const dependant of failsWithIt) {
        if (states[dependant] & FAILED) continue;
        states[dependant] |= FAILED;
        failed.push(steps[dependant]);
        this.driver.recorder?.skipped(steps[dependant], error);
      }
    }
    this.unwant(failed.flatMap(({ waitsFor }) => waitsFor));
    for (const each of failed) this.countDown(each);
    for (const each of failed) this.notify(each.slot);
    this.drain();
  }

  /** Starts nothing more. Returns those who were still waiting, if any were. */
  stop(): Waiter[] | undefined {
    this.stopped = true;
    if (!this.hasWaiters) return undefined;
    const left = [this.goalWaiter ?? [], this.waiters?.all() ?? []].flat();
    this.goalWaiter = this.waiters = undefined;
    return left;
  }

  attemptStarted(slot: number): void {
    this.running++;
    (this.attempts ??= this.states.map(() => 0))[slot]++;
  }

  attemptCameBack(slot: number): void {
    this.running--;
    this.attempts![slot]--;
    if (this.stopped) this.driver.cameBack(slot);
  }

  runningAt(slot: number): number {
    const called =
      this.plan.steps[slot].direct && (this.states[slot] & (STARTED | SETTLED)) === STARTED;
    return (this.attempts?.[slot] ?? 0) + (called ? 1 : 0);
  }

  runningSlots(): number[] {
    if (this.running === 0) return [];
    return this.states.flatMap((_, slot) => Array<number>(this.runningAt(slot)).fill(slot));
  }

  private markAndDrain(slot: number, asker: AsyncContext | undefined): void {
    this.mark(slot, asker);
    this.drain();
  }

  private mark(slot: number, asker: AsyncContext | undefined): void {
    const { states, values, askers } = this;
    const { steps } = this.plan;
    let top = this.want(slot, NONE);
    while (top !== NONE && !this.stopped) {
      const next = top;
      top = values[next] as number;
      if (askers) askers[next] = asker;
      if (states[next] === WANTED) this.enqueue(next);
      const { waitsFor } = steps[next];
      for (let at = waitsFor.length - 1; at >= 0; at--) top = this.want(waitsFor[at], top);
    }
  }

  /** Marks the slot, and pushes it on the stack whose top is `top` if there is more to do for it. */
  private want(slot: number, top: number): number {
    const state = this.states[slot];
    if (state & (WANTED | SUCCEEDED) || this.stopped) return top;
    this.states[slot] = state | WANTED;
    const step = this.plan.steps[slot];
    const { recorder } = this.driver;
    recorder?.wanted(step);
    if (state & FAILED) recorder?.skipped(step, this.values[slot]);
    else if (state & STARTED) this.driver.wantedAgain(step);
    if (state & (FAILED | STARTED | READY)) return top;
    this.values[slot] = top;
    return slot;
  }

  private enqueue(slot: number): void {
    this.states[slot] = WANTED | READY;
    this.values[slot] = NONE;
    if (this.firstReady === NONE) this.firstReady = slot;
    else this.values[this.lastReady] = slot;
    this.lastReady = slot;
  }

  private countDown({ dependants }: Step): void {
    const { states } = this;
    for (let at = 0; at < dependants.length; at++) {
      const dependant = dependants[at];
      if ((states[dependant] -= WAITING) === WANTED) this.enqueue(dependant);
    }
  }

  private notify(slot: number): void {
    if (slot === this.goal && this.goalWaiter) {
      const waiter = this.goalWaiter;
      this.goalWaiter = undefined;
      this.tell(waiter, slot);
    }
    const others = this.waiters?.take(slot);
    if (others) for (const waiter of others) this.tell(waiter, slot);
  }

  private tell(waiter: Waiter, slot: number): void {
    if (this.states[slot] & FAILED) waiter.reject(this.values[slot]);
    else waiter.resolve(this.values[slot]);
  }

  /** Only the outermost call loops, so a chain of sync methods needs no stack. */
  private drain(): void {
    if (this.draining) return;
    this.draining = true;
    const { states } = this;
    while (this.firstReady !== NONE && !this.stopped) {
      const slot = this.firstReady;
      this.firstReady = this.values[slot] as number;
      // While it was in the queue, the only step that wanted it may have failed.
      states[slot] = states[slot] & WANTED ? WANTED | STARTED : 0;
      if (states[slot] === 0) continue;
      if (this.askers) this.startInContext(this.plan.steps[slot]);
      else this.start(this.plan.steps[slot]);
    }
    this.draining = false;
  }

  private startInContext(step: Step): void {
    within(this.contextOf(step.slot), () => this.start(step));
  }

  private start(step: Step): void {
    if (step.direct) this.call(step);
    // An alias awaits nothing, so an input that happens to have a `then` is passed on as it is.
    else if (step.aliasOf !== NONE) this.succeed(step, this.values[step.aliasOf]);
    else this.driver.invoke(step);
  }

  /** The common case, with one `then` for an async method and no promise for a sync one. */
  private call(step: Step): void {
    let result: unknown;
    this.running++;
    try {
      result = step.invoker.callPlain(this.values);
      if (isThenable(result)) return this.await(step, result);
    } catch (error) {
      return this.threw(step, error);
    }
    this.returned(step, result);
  }

  private await(step: Step, result: PromiseLike<unknown>): void {
    // `Promise.resolve` returns a native promise as it is, and tames any other thenable.
    Promise.resolve(result).then(
      (value) => this.returned(step, value),
      (error) => this.threw(step, error),
    );
  }

  private returned(step: Step, value: unknown): void {
    if (this.stopped) return this.returnedLate(step, value);
    this.running--;
    if (step.disposes) this.driver.keep(step, value);
    this.succeed(step, value);
  }

  private threw(step: Step, error: unknown): void {
    if (this.stopped) return this.cameBackLate(step);
    this.running--;
    this.fail(step, error);
  }

  private returnedLate(step: Step, value: unknown): void {
    this.driver.discard(step, value, () => this.cameBackLate(step));
  }

  private cameBackLate({ slot }: Step): void {
    this.states[slot] |= FAILED;
    this.running--;
    this.driver.cameBack(slot);
  }
}
