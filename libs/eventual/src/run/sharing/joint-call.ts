import { AsyncContext, within } from '../../async/context.js';
import { EventualTimeoutError } from '../../errors/errors.js';
import type { Step } from '../../graph/plan.js';
import type { CallInfo, Executor } from '../../graph/run-options.js';
import type { PolicyFact } from '../../policies/facts.js';
import type { JointCall, JointOptions, Receiver, Share, Task } from '../../policies/policy.js';
import { Attempt, type Attempted, type Caller } from '../call/attempt.js';
import type { Site } from '../limit/limiter.js';
import type { PermitRun } from '../limit/permit.js';
import type { Recorder, Trace } from '../monitor/recorder.js';

/** Where the library was loaded: outside every request, and so outside every tenant's context. */
const NOBODYS_CONTEXT = new AsyncContext();

/** What a joint call takes from the caller who begins it. */
export interface Origin extends Share {
  readonly recorder: Recorder | undefined;
  readonly trace: Trace | undefined;
  readonly step: Step;
  readonly method: object;
  readonly site: Site<PermitRun> | undefined;
  readonly executor: Executor | undefined;
  describe(attempt: number): CallInfo;
  /** Calls the method with the caller's values, these keys and this attempt's signal. */
  applyWith(keys: readonly unknown[] | undefined, caller: Caller): unknown;
  /** Runs `task` inside the monitors' `around` for that caller. */
  around(task: () => unknown): unknown;
}

/** The call of a method for a batch or a cache. It belongs to no run, so no run's end stops it. */
export class JointMethodCall implements JointCall, Attempted {
  readonly isMethod = true;
  readonly isNeeded = true;
  readonly context: AsyncContext | undefined;
  /** A call for several runs takes no place: one run's limit must not hold up the others. */
  readonly site: Site<PermitRun> | undefined;
  isOver = false;
  private attempts = 0;
  private attemptsOut = 0;
  private latestTimeout: Error | undefined;

  constructor(
    private readonly origin: Origin,
    private readonly options: JointOptions,
  ) {
    this.context = options.acrossRuns ? NOBODYS_CONTEXT : origin.context;
    this.site = options.acrossRuns ? undefined : origin.site;
  }

  get name(): string {
    return this.origin.step.node.name;
  }

  get method(): object {
    return this.origin.method;
  }

  get executor(): Executor | undefined {
    return this.origin.executor;
  }

  get mayRepeat(): boolean {
    return !this.options.once;
  }

  enter(action: () => void): void {
    within(this.context, action);
  }

  finish(): void {
    if (this.isOver) return;
    this.isOver = true;
    if (this.attemptsOut === 0) this.options.released();
  }

  isTimeout(error: unknown): boolean {
    return error !== undefined && error === this.latestTimeout;
  }

  attempt(receiver: Receiver): Task {
    return new Attempt(this, receiver, ++this.attempts);
  }

  timedOut(timeout: number): Error {
    this.report((recorder, trace) => recorder.timedOut(trace, this.attempts, timeout));
    return (this.latestTimeout = new EventualTimeoutError(this.name, timeout, [this.name], []));
  }

  retrying(error: unknown, delay: number): void {
    this.report((recorder, trace) => recorder.retried(trace, this.attempts, delay, error));
  }

  hedging(): void {
    this.tell({ type: 'method.hedged', attempt: this.attempts + 1 });
  }

  tell(fact: PolicyFact): void {
    this.report((recorder, trace) => recorder.detail(trace, fact));
  }

  /** Each caller has told its own monitors that it has started. */
  announce(): ((task: () => unknown) => unknown) | undefined {
    return this.options.acrossRuns ? undefined : (task) => this.origin.around(task);
  }

  callMethod(caller: Caller): unknown {
    const { origin, options } = this;
    // A copy for each attempt, as the method may sort its keys or use them up.
    const result = origin.applyWith(options.keys?.slice(), caller);
    return options.awaits ? options.awaits(result, () => !caller.ended) : result;
  }

  describe(attempt: number): CallInfo {
    return this.origin.describe(attempt);
  }

  wentOut(): void {
    this.attemptsOut++;
  }

  cameBack(): void {
    if (--this.attemptsOut === 0 && this.isOver) this.options.released();
  }

  /** Such a method has no disposer. */
  keep(): void {}

  discard(_: unknown, done: () => void): void {
    done();
  }

  failedLate(error: unknown): void {
    const { context, recorder, trace } = this.leader ?? this.origin;
    if (trace) within(context, () => recorder!.failed(trace, error, true));
  }

  private get leader(): Origin | undefined {
    return this.options.leader() as Origin | undefined;
  }

  private report(action: (recorder: Recorder, trace: Trace) => void): void {
    const { leader } = this;
    if (leader?.trace) within(leader.context, () => action(leader.recorder!, leader.trace!));
  }
}
