import { isPromise } from 'node:util/types';
import type { AsyncContext } from '../../async/context.js';
import type { Linked } from '../../async/list.js';
import { ignore } from '../../async/thenable.js';
import { EventualTimeoutError } from '../../errors/errors.js';
import { isHandle, mayCarryHandle } from '../../graph/handle-carriers.js';
import { WANTED, type Step } from '../../graph/plan.js';
import type { CallInfo, Executor } from '../../graph/run-options.js';
import type { Call, Receiver, Task } from '../../policies/policy.js';
import { blockedBy } from '../diagnosis.js';
import { isReference } from '../dispose/lent-values.js';
import type { Site } from '../limit/limiter.js';
import type { Permit, PermitRun } from '../limit/permit.js';
import type { Recorder, Trace } from '../monitor/recorder.js';
import type { Waiter } from '../waiters.js';
import { applyStep } from './apply.js';
import { Attempt, type Attempted, type Caller } from './attempt.js';
import { makeArgument, type HandleRun } from './handles.js';

/** What a call needs of its run. */
export interface CallingRun extends HandleRun, Pick<PermitRun, 'limiter'> {
  readonly recorder: Recorder | undefined;
  readonly executor: Executor | undefined;
  /** Whether it or an ancestor has closed. */
  readonly isClosing: boolean;
  readonly registry: { fellBack(method: string, error: unknown): void };
  attemptStarted(slot: number): void;
  attemptCameBack(slot: number): void;
  keep(step: Step, value: unknown, trace?: Trace): void;
  discard(step: Step, value: unknown, done: () => void, trace?: Trace): void;
  callEnded(call: MethodCall): void;
  succeed(step: Step, value: unknown): void;
  fail(step: Step, error: unknown): void;
}

/**
 * Takes a step that is not `direct` through its policies to one result. To the policies it is the
 * `Call`, to the outermost of them the `Receiver`, and to its attempts the way to the run.
 */
export class MethodCall implements Call, Receiver, Attempted, Linked<MethodCall> {
  older: MethodCall | undefined;
  newer: MethodCall | undefined;
  isOver = false;
  private attempts = 0;
  private task: Task | undefined;
  private latest: Attempt | undefined;

  constructor(
    private readonly run: CallingRun,
    readonly step: Step,
    private readonly trace: Trace | undefined,
    readonly context: AsyncContext | undefined,
    /** Takes the result in place of the slot, for a call through `provider()`. */
    readonly waiter?: Waiter,
  ) {}

  get name(): string {
    return this.step.node.name;
  }

  get isMethod(): boolean {
    return this.step.isMethod;
  }

  get site(): Site<PermitRun> | undefined {
    return this.run.limiter && [this.run, this.step.slot];
  }

  get executor(): Executor | undefined {
    return this.run.executor;
  }

  get isNeeded(): boolean {
    const { run, step, waiter } = this;
    return !run.isClosing && (waiter !== undefined || (run.slots.states[step.slot] & WANTED) !== 0);
  }

  get isHeldBack(): boolean {
    return this.latest?.isHeldBack ?? false;
  }

  start(): void {
    (this.task = this.step.stage(this, this)).start();
  }

  resume(): void {
    this.latest?.resume();
  }

  cancel(reason: unknown): void {
    if (this.isOver) return;
    this.end();
    this.task?.cancel(reason);
    if (this.trace) this.run.recorder!.ended(this.trace, 'method.cancelled');
    this.waiter?.reject(reason);
  }

  began(): void {}

  succeeded(value: unknown): void {
    const { run, step, trace } = this;
    this.end();
    this.keep(value);
    if (trace) run.recorder!.ended(trace, 'method.succeeded');
    if (this.waiter) this.waiter.resolve(value);
    else run.succeed(step, value);
  }

  failed(error: unknown): void {
    const { run, step, trace } = this;
    this.end();
    if (trace) run.recorder!.failed(trace, error, false);
    if (this.waiter) this.waiter.reject(error);
    else run.fail(step, error);
  }

  attempt(receiver: Receiver): Task {
    return (this.latest = new Attempt(this, receiver, ++this.attempts));
  }

  substitute(make: () => unknown, receiver: Receiver): Task {
    const attempt: Attempt = new Attempt(this, receiver, this.attempts, () =>
      this.awaitResult(make(), attempt),
    );
    return (this.latest = attempt);
  }

  timedOut(timeout: number): Error {
    const { run, step, trace, name } = this;
    const waiting = blockedBy(run.slots, step).map((node) => node.name);
    if (trace) run.recorder!.timedOut(trace, this.attempts, timeout);
    return new EventualTimeoutError(name, timeout, [name], waiting);
  }

  retrying(error: unknown, delay: number): void {
    if (this.trace) this.run.recorder!.retried(this.trace, this.attempts, delay, error);
  }

  fallingBack(error: unknown): void {
    this.run.registry.fellBack(this.name, error);
    if (this.trace) this.run.recorder!.fellBack(this.trace, error);
  }

  prepare(caller: Caller, number: number, permit: Permit | undefined): () => unknown {
    const { run, trace } = this;
    const method = (): unknown => this.apply(caller, permit);
    if (!trace) return method;
    const started = run.recorder!.started(trace, number);
    return () => run.recorder!.around(method, started);
  }

  describe(attempt: number): CallInfo {
    const { name: method, keyName: key, graph } = this.step.node;
    const canWait = this.step.args.some(isHandle) || this.mayReceiveHandle();
    return { graph: graph.name, method, key, attempt, ...(canWait && { canWait }) };
  }

  wentOut(): void {
    if (this.step.isMethod) this.run.attemptStarted(this.step.slot);
  }

  cameBack(): void {
    if (this.step.isMethod) this.run.attemptCameBack(this.step.slot);
  }

  keep(value: unknown): void {
    if (this.step.disposes) this.run.keep(this.step, value, this.trace);
  }

  discard(value: unknown, done: () => void): void {
    this.run.discard(this.step, value, done, this.trace);
  }

  failedLate(error: unknown): void {
    if (this.trace) this.run.recorder!.failed(this.trace, error, true);
  }

  private apply(caller: Caller, permit: Permit | undefined): unknown {
    const { run, step } = this;
    const args = step.args.map((arg) => makeArgument(run, step, arg, caller));
    if (!permit || !run.parent || !this.mayReceiveHandle()) {
      return this.awaitResult(applyStep(step, run.slots.values, args), caller);
    }
    // A child's method may have been passed its parent's handle, or the promise of a call of one.
    for (const arg of args) if (isPromise(arg)) permit.during('child', () => arg).catch(ignore);
    return permit.identify(() => this.awaitResult(applyStep(step, run.slots.values, args), caller));
  }

  private awaitResult(result: unknown, caller: Caller): unknown {
    const awaits = this.step.node.binding?.awaits;
    return awaits ? awaits(result, () => caller.signal()) : result;
  }

  private mayReceiveHandle(): boolean {
    const { plan, values } = this.run.slots;
    const carries = (slot: number): boolean =>
      isReference(values[slot]) && mayCarryHandle(plan.steps[slot].node);
    return this.step.args.some((arg) => 'of' in arg && !isHandle(arg) && carries(arg.of));
  }

  private end(): void {
    this.isOver = true;
    this.run.callEnded(this);
  }
}
