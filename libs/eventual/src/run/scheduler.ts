import { FAILED, SETTLED, STARTED, SUCCEEDED, WAITING, WANTED } from '../graph/plan.js';
import type { Plan, Step } from '../graph/plan.js';
import type { Recorder } from './recorder.js';
import { isThenable } from './thenable.js';

/** Told once how a slot has settled. */
export interface Waiter {
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

type Owner = Record<string | symbol, (...args: unknown[]) => unknown>;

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
  /** By slot: the value, or the error if the slot has failed. */
  readonly values: unknown[];
  stopped = false;
  /** Calls of the user's methods that have not come back. */
  running = 0;
  // A queue by index, because `shift()` and `length = 0` both give up the backing store.
  private readonly ready: number[] = [];
  private readyCount = 0;
  private draining = false;
  // Most runs have one waiter, which then costs no map.
  private goal = -1;
  private goalWaiter: Waiter | undefined;
  private waiters: Map<number, Waiter[]> | undefined;

  constructor(
    readonly plan: Plan,
    private readonly driver: Driver,
  ) {
    this.states = plan.states.slice();
    this.values = plan.values.slice();
  }

  get hasWaiters(): boolean {
    return this.goalWaiter !== undefined || (this.waiters?.size ?? 0) > 0;
  }

  /** Tells `waiter` when the slot settles, without asking for it. */
  watch(slot: number, waiter: Waiter): void {
    if (this.states[slot] & SETTLED) return this.tell(waiter, slot);
    if (this.goal === -1) {
      this.goal = slot;
      this.goalWaiter = waiter;
      return;
    }
    const others = (this.waiters ??= new Map()).get(slot) as Waiter[] | undefined;
    if (others) others.push(waiter);
    else this.waiters.set(slot, [waiter]);
  }

  /** Wants the slot and all it waits for, and starts whatever is ready. */
  request(slot: number): void {
    const { states } = this;
    const { steps } = this.plan;
    const { recorder } = this.driver;
    const stack = [slot];
    while (stack.length > 0 && !this.stopped) {
      const next = stack.pop()!;
      const state = states[next];
      if (state & WANTED) continue;
      states[next] = state | WANTED;
      const trace = recorder?.requested(steps[next]);
      if (state === 0) {
        this.ready[this.readyCount++] = next;
      } else if (state & FAILED) {
        recorder?.skipped(trace, this.values[next]);
      } else {
        const { inputs } = steps[next];
        for (let at = inputs.length - 1; at >= 0; at--) stack.push(inputs[at]);
      }
    }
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
    for (const each of failed) this.countDown(each);
    for (const each of failed) this.notify(each.slot);
    this.drain();
  }

  /** Starts nothing more. Returns those who were still waiting, if any were. */
  stop(): Waiter[] | undefined {
    this.stopped = true;
    if (!this.hasWaiters) return undefined;
    const left = [this.goalWaiter ?? [], ...(this.waiters?.values() ?? [])].flat();
    this.goalWaiter = this.waiters = undefined;
    return left;
  }

  private countDown({ dependants }: Step): void {
    const { states } = this;
    for (let at = 0; at < dependants.length; at++) {
      const dependant = dependants[at];
      if ((states[dependant] -= WAITING) === WANTED) this.ready[this.readyCount++] = dependant;
    }
  }

  private notify(slot: number): void {
    if (slot === this.goal && this.goalWaiter) {
      const waiter = this.goalWaiter;
      this.goalWaiter = undefined;
      this.tell(waiter, slot);
    }
    const others = this.waiters?.get(slot);
    if (!others) return;
    this.waiters!.delete(slot);
    for (const waiter of others) this.tell(waiter, slot);
  }

  private tell(waiter: Waiter, slot: number): void {
    if (this.states[slot] & FAILED) waiter.reject(this.values[slot]);
    else waiter.resolve(this.values[slot]);
  }

  /** Only the outermost call loops, so a chain of sync methods needs no stack. */
  private drain(): void {
    if (this.draining) return;
    this.draining = true;
    for (let at = 0; at < this.readyCount && !this.stopped; at++) {
      const step = this.plan.steps[this.ready[at]];
      this.states[step.slot] = WANTED | STARTED;
      if (step.direct) this.call(step);
      else this.driver.invoke(step);
    }
    this.readyCount = 0;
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

/**
 * The short cases spare an array for each call. The method is looked up each time, so that a spy
 * or a wrapper put on the instance after the boot is honoured.
 */
function callMethod({ owner, method, argSlots: at }: Step, values: unknown[]): unknown {
  const self = values[owner] as Owner;
  switch (at.length) {
    case 0:
      return self[method]();
    case 1:
      return self[method](values[at[0]]);
    case 2:
      return self[method](values[at[0]], values[at[1]]);
    case 3:
      return self[method](values[at[0]], values[at[1]], values[at[2]]);
    default:
      return self[method](...at.map((slot) => values[slot]));
  }
}

export function applyStep(step: Step, values: unknown[], args: unknown[]): unknown {
  const { compute } = step.node;
  return compute ? compute(args) : (values[step.owner] as Owner)[step.method](...args);
}
