import { isPromise } from 'node:util/types';
import { within, type AsyncContext } from '../../async/context.js';
import { ignore } from '../../async/thenable.js';
import { EventualTimeoutError } from '../../errors/errors.js';
import { isHandle, mayCarryHandle } from '../../graph/handle-carriers.js';
import { WANTED, type Step } from '../../graph/plan.js';
import type { CallInfo, Executor } from '../../graph/run-options.js';
import type { PolicyFact } from '../../policies/facts.js';
import type { OwnCall, Receiver, Share, Task } from '../../policies/policy.js';
import { blockedBy } from '../diagnosis.js';
import { isReference } from '../dispose/lent-values.js';
import type { Site } from '../limit/limiter.js';
import type { Permit, PermitRun } from '../limit/permit.js';
import type { CallWaits } from '../monitor/call-waits.js';
import type { Trace } from '../monitor/recorder.js';
import type { OpenCall } from '../open-calls.js';
import type { Scheduler } from '../scheduler.js';
import type { Settings } from '../settings.js';
import type { Methods } from '../sharing/methods.js';
import { RunShare, type SharingRun } from '../sharing/run-share.js';
import type { Waiter } from '../waiters.js';
import { Attempt, type Attempted, type Caller } from './attempt.js';
import { makeArgument, type HandleRun } from './handles.js';

/** What a call needs of its run. */
export type CallingRun = HandleRun &
  PermitRun &
  SharingRun & {
    readonly scheduler: Pick<Scheduler, 'succeed' | 'fail' | 'attemptStarted' | 'attemptCameBack'>;
    readonly settings: Settings;
    /** Whether it or an ancestor has closed. */
    readonly isClosing: boolean;
    readonly registry: {
      readonly methods: Methods;
      fellBack(method: string, error: unknown): void;
    };
    keep(step: Step, value: unknown, trace?: Trace): void;
    discard(step: Step, value: unknown, done: () => void, trace?: Trace): void;
    callEnded(call: OpenCall): void;
  };

/**
 * Takes a step that is not `direct` through its policies to one result. To the policies it is the
 * `Call`, to the outermost of them the `Receiver`, and to its attempts the way to the run.
 */
export class MethodCall implements OwnCall, Receiver, Attempted, OpenCall {
  older: OpenCall | undefined;
  newer: OpenCall | undefined;
  isOver = false;
  private attempts = 0;
  private task: Task | undefined;
  private latest: Attempt | undefined;

  constructor(
    private readonly run: CallingRun,
    readonly step: Step,
    readonly trace: Trace | undefined,
    readonly context: AsyncContext | undefined,
    readonly waiter?: Waiter,
  ) {}

  get name(): string {
    return this.step.node.name;
  }

  get method(): object {
    return this.run.registry.methods.profileOf(this.step.node).method;
  }

  get mayRepeat(): boolean {
    return true;
  }

  get isMethod(): boolean {
    return this.step.isMethod;
  }

  get site(): Site<PermitRun> | undefined {
    return this.run.limiter && [this.run, this.step.slot];
  }

  get executor(): Executor | undefined {
    return this.run.settings.executor;
  }

  get waits(): CallWaits | undefined {
    return this.trace?.waits;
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
    if (this.latest?.hasLiveHandles) run.settings.onHandlesKept?.(step);
    if (trace) run.recorder!.ended(trace, 'method.succeeded');
    if (this.waiter) this.waiter.resolve(value);
    else run.scheduler.succeed(step, value);
  }

  failed(error: unknown): void {
    const { run, step, trace } = this;
    this.end();
    if (trace) run.recorder!.failed(trace, error, false);
    if (this.waiter) this.waiter.reject(error);
    else run.scheduler.fail(step, error);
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

  hedging(): void {
    this.tell({ type: 'method.hedged', attempt: this.attempts + 1 });
  }

  tell(fact: PolicyFact): void {
    const { run, trace } = this;
    // A shared batch tells all its callers at once, from the async context of only one of them.
    if (trace) within(this.context, () => run.recorder!.detail(trace, fact));
  }

  share(): Share {
    return new RunShare(this.run, this);
  }

  /** For a joint call. `keys` take the place of the value of the `batched` need. */
  applyWith(keys: readonly unknown[] | undefined, caller: Caller): unknown {
    const { run, step } = this;
    const result =
      step.isPlain && !keys
        ? step.invoker.callPlain(run.slots.values)
        : step.invoker.call(run.slots.values, this.argumentsFor(caller, keys));
    return step.node.binding?.awaits ? this.awaitResult(result, caller) : result;
  }

  announce(number: number): ((task: () => unknown) => unknown) | undefined {
    return this.trace && this.run.recorder!.announce(this.trace, number);
  }

  describe(attempt: number): CallInfo {
    const { name: method, keyName: key, graph } = this.step.node;
    const canWait = this.step.args.some(isHandle) || this.mayReceiveHandle();
    return { graph: graph.name, method, key, attempt, ...(canWait && { canWait }) };
  }

  wentOut(): void {
    if (this.step.isMethod) this.run.scheduler.attemptStarted(this.step.slot);
  }

  cameBack(): void {
    if (this.step.isMethod) this.run.scheduler.attemptCameBack(this.step.slot);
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

  callMethod(caller: Caller, permit: Permit | undefined): unknown {
    return permit ? this.applyUnderLimit(caller, permit) : this.applyWith(undefined, caller);
  }

  private applyUnderLimit(caller: Caller, permit: Permit): unknown {
    const apply = (): unknown => this.applyWith(undefined, caller);
    if (!this.run.parent || !this.mayReceiveHandle()) return permit.keepApart(apply);
    // A child's method may have been passed its parent's handle, or the promise of a call of one.
    return permit.identify(() => {
      for (const arg of this.step.args) {
        const value = arg.form === 'value' ? this.run.slots.values[arg.of] : undefined;
        if (isPromise(value)) permit.during('child', () => value).catch(ignore);
      }
      return apply();
    });
  }

  private argumentsFor(caller: Caller, keys: readonly unknown[] | undefined): unknown[] {
    const { run, step } = this;
    const args = step.args.map((arg) => makeArgument(run, step, arg, caller));
    if (keys) args[run.registry.methods.profileOf(step.node).batchedAt] = keys;
    return args;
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
