import { AsyncResource } from 'node:async_hooks';
import { addAbortListener } from 'node:events';
import {
  EventualCancelledError,
  EventualClosedError,
  EventualDisposalError,
  EventualTimeoutError,
} from '../errors/errors.js';
import { SETTLED, STARTED, FAILED, type Plan, type Step } from '../graph/plan.js';
import type { Executor, Outcome, RunPolicies } from '../graph/policies.js';
import { progressOf } from './diagnosis.js';
import { dispose, type Made } from './dispose.js';
import type { Host } from './host.js';
import { Invocation } from './invocation.js';
import { Limiter, type Permit } from './limiter.js';
import { Recorder, type Labels, type Trace } from './recorder.js';
import { Scheduler, type Driver, type Waiter } from './scheduler.js';
import { Teardown, type OnClosed } from './teardown.js';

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
  /** Whether an entry point has failed. */
  failed = false;
  /** The request that the run serves. */
  origin: object | undefined;
  invocations: Set<Invocation> | undefined;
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
  /** By slot, the attempts that have not come back. Direct calls show in the states instead. */
  private attempts: number[] | undefined;
  private overdue = false;
  private whenClosed: (() => void)[] | undefined;
  private whenReleased: (() => void)[] | undefined;
  private readonly context: AsyncResource | undefined;

  constructor(
    plan: Plan,
    readonly setup: Setup,
    /** Whether callers will ask for more after the first request. */
    reentrant: boolean,
    readonly parent?: Parent,
  ) {
    const { host, policies } = setup;
    this.scheduler = new Scheduler(plan, this);
    // Promises carry the starter's async context by themselves. It has to be captured only if a
    // method can be started from elsewhere: by a later `get`, a handle or a queue.
    if (reentrant || plan.reentrant) this.context = new AsyncResource('EventualRun');
    const { concurrency } = policies;
    this.limiter = concurrency === undefined ? parent?.run.limiter : new Limiter(concurrency);
    if (parent) (parent.run.children ??= new Set()).add(this);
    else host.admit(this);
    if (host.monitors.length > 0)
      this.recorder = new Recorder(host, setup.labels, parent?.run.recorder);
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
    return this.scheduler.hasWaiters ? 'cancelled' : 'succeeded';
  }

  /** Arms the deadline and the caller's signal. */
  limit(signal: AbortSignal | undefined): void {
    const { name, policies } = this.setup;
    if (signal) {
      const cancel = (): void =>
        this.abort('cancelled', new EventualCancelledError(name, signal.reason));
      if (signal.aborted) return cancel();
      const listener = addAbortListener(signal, cancel);
      this.onClose(() => listener[Symbol.dispose]());
    }
    if (policies.timeout === undefined) return;
    const timer = setTimeout(() => this.deadlinePassed(), policies.timeout);
    this.onClose(() => clearTimeout(timer));
  }

  request(slot: number, waiter: Waiter): void {
    const { scheduler } = this;
    if (this.outcome) return waiter.reject(this.refusal());
    scheduler.watch(slot, waiter);
    if (this.overdue && !(scheduler.states[slot] & SETTLED)) return this.deadlinePassed();
    if (this.context) this.context.runInAsyncScope(() => scheduler.request(slot));
    else scheduler.request(slot);
  }

  get(slot: number): Promise<unknown> {
    return new Promise((resolve, reject) => this.request(slot, { resolve, reject }));
  }

  /** Runs a step once more, apart from the slot's shared value. Its inputs must have settled. */
  callAgain(step: Step): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.overdue) this.timeOut();
      if (this.outcome) return reject(this.refusal());
      const trace = this.recorder?.requested(step, true);
      this.enter(() => this.start(new Invocation(this, step, trace, { resolve, reject })));
    });
  }

  refusal(): unknown {
    return this.reason ?? new EventualClosedError('run');
  }

  enter(action: () => void): void {
    if (this.context) this.context.runInAsyncScope(action);
    else action();
  }

  invoke(step: Step): void {
    this.start(new Invocation(this, step, this.recorder?.traces[step.slot]));
  }

  keep(step: Step, value: unknown, trace?: Trace): void {
    (this.made ??= []).push({ step, value, trace, disposing: false });
  }

  /** Disposes a value that came too late for anyone to receive it. */
  discard(step: Step, value: unknown, trace: Trace | undefined, done: () => void): void {
    if (!step.disposes) return done();
    dispose(
      { step, value, trace, disposing: false },
      'cancelled',
      this.recorder,
      (failed, error) => {
        if (failed) {
          this.setup.host.logError(
            new EventualDisposalError([step.node.name], [error]).message,
            error,
          );
        }
        done();
      },
    );
  }

  arrivedLate(step: Step, succeeded: boolean, result: unknown): void {
    const done = (): void => {
      this.scheduler.states[step.slot] |= FAILED;
      this.scheduler.running--;
      this.teardown!.methodReturned(step.slot);
    };
    if (succeeded) this.discard(step, result, undefined, done);
    else done();
  }

  occupy({ slot, isMethod }: Step): void {
    if (!isMethod) return;
    this.scheduler.running++;
    (this.attempts ??= this.scheduler.states.map(() => 0))[slot]++;
  }

  vacate({ slot, isMethod }: Step): void {
    if (!isMethod) return;
    this.scheduler.running--;
    this.attempts![slot]--;
    this.teardown?.methodReturned(slot);
  }

  /** The slot of each call that has not come back. */
  occupiedSlots(): number[] {
    const { plan, states, running } = this.scheduler;
    if (running === 0) return [];
    return plan.steps.flatMap(({ slot, direct }) => {
      const calledDirectly = direct && (states[slot] & (STARTED | SETTLED)) === STARTED;
      return Array<number>((this.attempts?.[slot] ?? 0) + (calledDirectly ? 1 : 0)).fill(slot);
    });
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
    const { host, name } = this.setup;
    const waiters = scheduler.stop();
    host.dismiss(this);
    if (made || scheduler.running > 0 || this.children?.size) {
      this.teardown = new Teardown(this, outcome, made ?? [], onClosed);
      this.made = undefined;
    }
    if (this.whenClosed) for (const action of this.whenClosed) action();
    if (waiters || invocations?.size) {
      const why = reason ?? new EventualCancelledError(name);
      for (const invocation of invocations ?? []) invocation.cancel(why);
      invocations?.clear();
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
    (this.invocations ??= new Set()).add(invocation);
    invocation.start();
  }

  /** A run that owes nobody an answer is left open: its values may still be in use, by a stream say. */
  private deadlinePassed(): void {
    this.overdue = true;
    const childWaits = [...(this.children ?? [])].some((child) => child.scheduler.hasWaiters);
    if (this.scheduler.hasWaiters || this.invocations?.size || childWaits) this.timeOut();
  }

  private timeOut(): void {
    const { running, waiting } = progressOf(this);
    const names = [running, waiting].map((nodes) => nodes.map((node) => node.name));
    const { name, policies } = this.setup;
    this.abort('failed', new EventualTimeoutError(name, policies.timeout!, names[0], names[1]));
  }
}
