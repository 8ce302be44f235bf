import { AsyncResource } from 'node:async_hooks';
import { EventualCancelledError, EventualClosedError } from '../errors/errors.js';
import { FAILED, SETTLED, type Plan, type Step } from '../graph/plan.js';
import type { Executor, Outcome, RunPolicies } from '../graph/policies.js';
import { Bag } from './bag.js';
import { arm, timeOutIfOverdue } from './deadline.js';
import { disposeLate, type Made } from './dispose.js';
import type { Host } from './host.js';
import { Invocation } from './invocation.js';
import { Limiter } from './limiter.js';
import type { Permit } from './permit.js';
import { Recorder, type Labels, type Trace } from './recorder.js';
import { Scheduler, type Driver } from './scheduler.js';
import { Teardown, type OnClosed } from './teardown.js';
import type { Waiter } from './waiters.js';

/** What every run of one graph is set up with. */
export interface Setup {
  readonly name: string;
  readonly host: Host;
  readonly labels: Labels;
  readonly policies: RunPolicies;
  childHandle(parent: Parent): unknown;
}

/** Where a child hangs in its parent. */
export interface Parent {
  readonly run: Execution;
  /** The subcomponent's slot in the parent's plan. */
  readonly anchor: number;
  /** The place of the method that was given the handle. */
  readonly permit?: Permit;
  /** Set while the parent has yet to read, from its request, inputs that the child may borrow. */
  readonly inputsRead?: Promise<unknown>;
  /** Set when a request's handler holds the handle: it gives errors their transport's form. */
  readonly present?: (error: unknown) => unknown;
}

/**
 * One run of a plan, from its start to the release of all it holds. Most fields stay `undefined`
 * in a run that uses no policy, so that such a run pays for none.
 */
export class Execution implements Driver {
  readonly scheduler: Scheduler;
  readonly recorder: Recorder | undefined;
  readonly limiter: Limiter | undefined;
  /** Set when the run closes. */
  outcome: Outcome | undefined;
  /** How many entry points have been asked for and have not settled. */
  pending = 0;
  /** Whether an entry point has failed. */
  failed = false;
  /** Whether its deadline has passed. */
  overdue = false;
  /** The request that the run serves. */
  origin: object | undefined;
  invocations: Bag<Invocation> | undefined;
  children: Set<Execution> | undefined;
  teardown: Teardown | undefined;
  /** How many users of the run's values, outside its graph, have not finished with them. */
  leases = 0;
  /** Its neighbours in the host's list of open runs. */
  older: Execution | undefined;
  newer: Execution | undefined;
  /** Why the run was aborted. */
  private reason: unknown;
  private made: Made[] | undefined;
  private whenClosed: (() => void)[] | undefined;
  private whenReleased: (() => void)[] | undefined;
  private readonly context: AsyncResource | undefined;

  constructor(
    plan: Plan,
    readonly setup: Setup,
    /** False for `produce()`, which asks for one entry point and hands out nothing while open. */
    readonly handedOut: boolean,
    readonly parent?: Parent,
  ) {
    const { host, policies } = setup;
    this.scheduler = new Scheduler(plan, this);
    // Promises carry the starter's async context by themselves. It has to be captured only if a
    // method can be started from elsewhere: by a later `get`, a handle or a queue.
    if (handedOut || plan.reentrant) this.context = new AsyncResource('EventualRun');
    const { concurrency } = policies;
    this.limiter = concurrency === undefined ? parent?.run.limiter : new Limiter(concurrency);
    if (host.monitors.length > 0) {
      this.recorder = new Recorder(host, setup.labels, parent?.run.recorder);
    }
    if (!parent) host.admit(this);
    else if (!parent.run.outcome) (parent.run.children ??= new Set()).add(this);
    else this.abort('cancelled', parent.run.cancellation());
  }

  get executor(): Executor | undefined {
    return this.setup.policies.executor ?? this.parent?.run.executor;
  }

  get gracePeriod(): number {
    return (
      this.setup.policies.gracePeriod ?? this.parent?.run.gracePeriod ?? this.setup.host.gracePeriod
    );
  }

  /** Whether it or an ancestor has closed. A closing parent reaches its children last. */
  get doomed(): boolean {
    return this.outcome !== undefined || (this.parent?.run.doomed ?? false);
  }

  /** The outcome if the run were closed now. */
  get outcomeSoFar(): Outcome {
    if (this.failed) return 'failed';
    return this.pending > 0 ? 'cancelled' : 'succeeded';
  }

  request(slot: number, waiter: Waiter): void {
    const { scheduler } = this;
    if (this.outcome) return waiter.reject(this.refusal());
    scheduler.watch(slot, waiter);
    if (!(scheduler.states[slot] & SETTLED) && timeOutIfOverdue(this)) return;
    if (this.context) this.enter(() => scheduler.request(slot));
    else scheduler.request(slot);
  }

  get(slot: number): Promise<unknown> {
    return new Promise((resolve, reject) => this.request(slot, { resolve, reject }));
  }

  /** Runs a step once more, apart from the slot's shared value. Its inputs must have settled. */
  callAgain(step: Step): Promise<unknown> {
    return new Promise((resolve, reject) => {
      timeOutIfOverdue(this);
      if (this.outcome) return reject(this.refusal());
      const trace = this.recorder?.requested(step, true);
      if (this.outcome) return reject(this.refusal());
      this.enter(() => this.start(new Invocation(this, step, trace, { resolve, reject })));
    });
  }

  /** The error for those who were waiting when the run closed. */
  cancellation(): unknown {
    return this.reason ?? new EventualCancelledError(this.setup.name);
  }

  /** The error for those who ask afterwards. */
  refusal(): unknown {
    return this.reason ?? new EventualClosedError('run');
  }

  enter(action: () => void): void {
    if (!this.context) return action();
    // Before Node 24, `AsyncLocalStorage.run` writes on the current resource, so a method must not
    // run on the one that we capture: whatever it started meanwhile would see its context.
    this.context.runInAsyncScope(() => new AsyncResource('EventualRun').runInAsyncScope(action));
  }

  invoke(step: Step): void {
    this.start(new Invocation(this, step, this.recorder?.traces[step.slot]));
  }

  keep(step: Step, value: unknown, trace?: Trace): void {
    (this.made ??= []).push({ step, value, trace, position: -1 });
  }

  arrivedLate(step: Step, succeeded: boolean, result: unknown): void {
    const done = (): void => {
      this.scheduler.states[step.slot] |= FAILED;
      this.scheduler.running--;
      this.teardown!.methodReturned(step.slot);
    };
    if (succeeded) disposeLate(this, step, result, undefined, done);
    else done();
  }

  /** An attempt has come back, and its value, if it was too late, has been disposed. */
  vacate(step: Step): void {
    if (!step.isMethod) return;
    this.scheduler.countAttempts(step, -1);
    this.teardown?.methodReturned(step.slot);
  }

  /** Arms the deadline and the caller's signal. */
  limit(signal: AbortSignal | undefined): void {
    if (this.outcome) return;
    if (signal || this.setup.policies.timeout !== undefined) arm(this, signal);
  }

  /** Keeps the run's values from disposal until `endLease`, or the end of the grace period. */
  lease(): void {
    this.leases++;
  }

  endLease(): void {
    if (--this.leases === 0) this.teardown?.leasesEnded();
  }

  onClose(action: () => void): void {
    (this.whenClosed ??= []).push(action);
  }

  /** Runs `action` once the run has closed, disposed its values and stopped using others'. */
  onRelease(action: () => void): void {
    (this.whenReleased ??= []).push(action);
  }

  releaseOthers(): void {
    const { parent } = this;
    if (parent?.run.children?.delete(this)) parent.run.teardown?.childReleased(parent.anchor);
    if (this.whenReleased) for (const action of this.whenReleased) action();
  }

  /** Closes the run from outside. Whoever waits, or asks later, gets `reason`. */
  abort(outcome: Outcome, reason: unknown): void {
    this.close(outcome, reason, undefined);
  }

  /** Calls `onClosed` after the disposers, which is at once if there are none. */
  close(outcome: Outcome, reason: unknown, onClosed: OnClosed | undefined): void {
    if (this.outcome) {
      if (this.teardown && onClosed) this.teardown.join(onClosed);
      else onClosed?.(undefined);
      return;
    }
    this.outcome = outcome;
    this.reason = reason;
    const { scheduler, made, invocations } = this;
    const { host } = this.setup;
    const waiters = scheduler.stop();
    host.dismiss(this);
    if (made || scheduler.running > 0 || this.children?.size) {
      this.teardown = new Teardown(this, outcome, made ?? [], onClosed);
      this.made = undefined;
    }
    if (this.whenClosed) for (const action of this.whenClosed) action();
    if (waiters || invocations?.size) {
      const why = this.cancellation();
      for (const invocation of invocations?.takeAll() ?? []) invocation.cancel(why);
      for (const waiter of waiters ?? []) waiter.reject(why);
    }
    if (this.teardown) {
      this.teardown.begin(reason);
      this.recorder?.closed(outcome);
      return;
    }
    this.recorder?.closed(outcome);
    this.releaseOthers();
    onClosed?.(undefined);
    host.changed();
  }

  private start(invocation: Invocation): void {
    (this.invocations ??= new Bag()).add(invocation);
    invocation.start();
  }
}
