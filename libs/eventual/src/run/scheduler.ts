import { FAILED, NONE, SETTLED, STARTED, SUCCEEDED, WAITING, WANTED } from '../graph/plan.js';
import type { Plan, Step } from '../graph/plan.js';
import { callMethod } from './call-method.js';
import type { Recorder } from './recorder.js';
import { isThenable } from './thenable.js';
import { Waiters, type Waiter } from './waiters.js';

/** What the scheduler needs of the run around it. */
export interface Driver {
  readonly recorder: Recorder | undefined;
  /** Starts a step that is not `direct`. It must end in `succeed` or `fail`. */
  invoke(step: Step): void;
  /** A direct call has made a value that needs disposing. */
  keep(step: Step, value: unknown): void;
  /** A direct call has ended after the run was stopped. */
  arrivedLate(step: Step, succeeded: boolean, result: unknown): void;
}

/**
 * Starts each wanted step the moment its inputs have settled. All of a run's wiring is two
 * arrays copied from the plan, and nothing here recurses over the graph.
 */
export class Scheduler {
  readonly states: number[];
  /**
   * By slot: the value, or the error if the slot has failed. Until then the place holds the next
   * slot of the stack in `request` or of the ready queue, which spares each run two more arrays.
   */
  readonly values: unknown[];
  stopped = false;
  /** Calls of the user's methods that have not come back. */
  running = 0;
  /** By slot, the attempts that have not come back. Direct calls show in `states` instead. */
  private attempts: number[] | undefined;
  private firstReady: number;
  private lastReady: number;
  private draining = false;
  // Most runs have one waiter, which then costs no map.
  private goal = NONE;
  private goalWaiter: Waiter | undefined;
  private waiters: Waiters | undefined;

  constructor(
    readonly plan: Plan,
    private readonly driver: Driver,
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
    scheduler.mark(slot);
    const { states, values, firstReady, lastReady } = scheduler;
    return { ...plan, states, values, firstReady, lastReady };
  }

  get hasWaiters(): boolean {
    return this.goalWaiter !== undefined || this.waiters?.isEmpty === false;
  }

  /** Tells `waiter` when the slot settles, without asking for it. */
  watch(slot: number, waiter: Waiter): void {
    if (this.states[slot] & SETTLED) return this.tell(waiter, slot);
    if (this.goal === NONE) {
      this.goal = slot;
      this.goalWaiter = waiter;
      return;
    }
    (this.waiters ??= new Waiters()).add(slot, waiter);
  }

  unwatch(slot: number, waiter: Waiter): void {
    if (waiter === this.goalWaiter) this.goalWaiter = undefined;
    else this.waiters?.remove(slot, waiter);
  }

  /** Wants the slot and all it waits for, and starts whatever is ready. */
  request(slot: number): void {
    this.mark(slot);
    this.drain();
  }

  succeed(step: Step, value: unknown): void {
    this.values[step.slot] = value;
    this.states[step.slot] |= SUCCEEDED;
    this.countDown(step);
    this.notify(step.slot);
    this.drain();
  }

  /**
   * Fails the step and all that cannot run without it. That includes steps not wanted yet, so
   * that asking for one later starts none of its other inputs.
   */
  fail(step: Step, error: unknown): void {
    const { states, values } = this;
    const { recorder } = this.driver;
    const failed = [step];
    states[step.slot] |= FAILED;
    for (const { slot, casualties } of failed) {
      values[slot] = error;
      for (const casualty of casualties) {
        if (states[casualty] & FAILED) continue;
        states[casualty] |= FAILED;
        failed.push(this.plan.steps[casualty]);
        recorder?.skipped(recorder.traces[casualty], error);
      }
    }
    this.unwantInputsOf(failed);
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

  countAttempts({ slot }: Step, change: 1 | -1): void {
    this.running += change;
    (this.attempts ??= this.states.slice().fill(0))[slot] += change;
  }

  /** How many calls of the slot's method have not come back. */
  occupants(slot: number): number {
    const called =
      this.plan.steps[slot].direct && (this.states[slot] & (STARTED | SETTLED)) === STARTED;
    return (this.attempts?.[slot] ?? 0) + (called ? 1 : 0);
  }

  /** The slot of each call that has not come back. */
  occupiedSlots(): number[] {
    if (this.running === 0) return [];
    return this.states.flatMap((_, slot) => Array<number>(this.occupants(slot)).fill(slot));
  }

  private mark(slot: number): void {
    const { states, values } = this;
    const { steps } = this.plan;
    let top = this.want(slot, NONE);
    while (top !== NONE && !this.stopped) {
      const next = top;
      top = values[next] as number;
      if (states[next] === WANTED) this.enqueue(next);
      const { inputs } = steps[next];
      for (let at = inputs.length - 1; at >= 0; at--) top = this.want(inputs[at], top);
    }
  }

  /** Marks the slot, and pushes it on the stack whose top is `top` if there is more to do for it. */
  private want(slot: number, top: number): number {
    const state = this.states[slot];
    if (state & WANTED || this.stopped) return top;
    this.states[slot] = state | WANTED;
    const { recorder } = this.driver;
    // It has a trace already if it was wanted before, by a dependant that has since failed.
    const trace = recorder && (recorder.traces[slot] ?? recorder.requested(this.plan.steps[slot]));
    if (state & FAILED) {
      recorder?.skipped(trace, this.values[slot]);
      return top;
    }
    this.values[slot] = top;
    return slot;
  }

  /** Drops the steps that are still waiting for their own inputs, and that only `failed` needed. */
  private unwantInputsOf(failed: readonly Step[]): void {
    const { states } = this;
    const { steps } = this.plan;
    const isLive = (slot: number): boolean => (states[slot] & (WANTED | FAILED)) === WANTED;
    const doubtful = new Set(failed.flatMap(({ inputs }) => inputs));
    for (const slot of doubtful) {
      doubtful.delete(slot);
      const watched = (slot === this.goal && this.goalWaiter) || this.waiters?.has(slot);
      if (states[slot] < WAITING || !isLive(slot) || watched) continue;
      if (steps[slot].dependants.some(isLive)) continue;
      states[slot] &= ~WANTED;
      for (const input of steps[slot].inputs) doubtful.add(input);
    }
  }

  private enqueue(slot: number): void {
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
    while (this.firstReady !== NONE && !this.stopped) {
      const step = this.plan.steps[this.firstReady];
      this.firstReady = this.values[step.slot] as number;
      this.states[step.slot] = WANTED | STARTED;
      if (step.direct) this.call(step);
      else this.driver.invoke(step);
    }
    this.draining = false;
  }

  /** The common case, with one `then` for an async method and no promise for a sync one. */
  private call(step: Step): void {
    let result: unknown;
    this.running++;
    try {
      result = callMethod(step, this.values);
      if (isThenable(result)) {
        // `Promise.resolve` returns a native promise as it is, and tames any other thenable.
        Promise.resolve(result).then(
          (value) => this.returned(step, value),
          (error) => this.threw(step, error),
        );
        return;
      }
    } catch (error) {
      return this.threw(step, error);
    }
    this.returned(step, result);
  }

  private returned(step: Step, value: unknown): void {
    if (this.stopped) return this.driver.arrivedLate(step, true, value);
    this.running--;
    if (step.disposes) this.driver.keep(step, value);
    this.succeed(step, value);
  }

  private threw(step: Step, error: unknown): void {
    if (this.stopped) return this.driver.arrivedLate(step, false, error);
    this.running--;
    this.fail(step, error);
  }
}
