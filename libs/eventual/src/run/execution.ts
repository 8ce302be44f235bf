import { AsyncContext } from '../async/context.js';
import { List } from '../async/list.js';
import { Listeners, type Unlisten } from '../async/listeners.js';
import { EventualCancelledError, EventualClosedError } from '../errors/errors.js';
import type { Node } from '../graph/node.js';
import { SETTLED, type Plan, type Step } from '../graph/plan.js';
import type { Outcome } from '../policies/dispose.js';
import { followHolder, followSignal } from './cancellers.js';
import { Deadline } from './deadline.js';
import { givenInputsOf, outlivesRun, progressOf, type Progress } from './diagnosis.js';
import { dispatch, dispatchAgain } from './dispatch.js';
import type { OnClosed } from './dispose/closers.js';
import { disposeLate, type Made } from './dispose/disposer.js';
import { Leases } from './dispose/leases.js';
import { Teardown } from './dispose/teardown.js';
import { Limiter } from './limit/limiter.js';
import { Recorder, type Trace } from './monitor/recorder.js';
import { OpenCalls, type OpenCall } from './open-calls.js';
import type { ParentLink } from './parent-link.js';
import type { RunRegistry } from './run-registry.js';
import { Scheduler, type Slots } from './scheduler.js';
import type { Settings } from './settings.js';
import { NoRequest, type Setup, type Use } from './setup.js';
import type { Waiter } from './waiters.js';

export type Parent = ParentLink<Execution>;

/**
 * One run of a plan, from its start to the release of all it holds. It joins the parts of `run/`,
 * each of which declares the little that it needs of it. Most fields stay `undefined` in a run
 * that uses no policy, so that such a run pays for none.
 */
export class Execution {
  /** For the parts of `run/`. Everyone else reads `slots`. */
  readonly scheduler: Scheduler;
  readonly recorder: Recorder | undefined;
  readonly limiter: Limiter | undefined;
  /** The starter's. A run needs it only if a method can be started from elsewhere. */
  readonly context: AsyncContext | undefined;
  /** Set when the run closes. */
  outcome: Outcome | undefined;
  children: List<Execution> | undefined;
  teardown: Teardown | undefined;
  disposersUnderWay = 0;
  awaitsAbandoned: boolean;
  /** Its neighbours among the registry's open runs, or among its parent's children. */
  older: Execution | undefined;
  newer: Execution | undefined;
  private calls: OpenCalls | undefined;
  private deadline: Deadline | undefined;
  /** Inputs that someone is waiting for, and that are still being read from the request. */
  private beingRead: Set<Node> | undefined;
  private kept: Map<object, unknown> | undefined;
  private made: Made[] | undefined;
  /** How many entry points have been asked for and have not settled. */
  private pending = 0;
  private hasFailed = false;
  private isReleased = false;
  private leases: Leases | undefined;
  private servedRequest: object | undefined;
  /** Why the run was aborted. */
  private reason: unknown;
  private whenClosed: Listeners | undefined;
  private whenReleased: Listeners | undefined;

  constructor(
    plan: Plan,
    readonly setup: Setup<Execution>,
    private readonly use: Use,
    readonly parent: Parent | undefined = undefined,
  ) {
    const { registry, policies } = setup;
    this.awaitsAbandoned = policies.awaitAbandoned ?? false;
    if (parent?.context) this.context = parent.context;
    else if (use === 'start' || (use === 'produce' && plan.reentrant))
      this.context = new AsyncContext();
    this.scheduler = new Scheduler(plan, this, this.context);
    const { concurrency } = policies;
    this.limiter = concurrency === undefined ? parent?.run.limiter : new Limiter(concurrency);
    if (registry.monitors.length > 0) {
      this.recorder = new Recorder(registry, setup.labels, parent?.run.recorder);
    }
    if (!parent) registry.opened(this);
    else if (!parent.run.outcome) (parent.run.children ??= new List()).add(this);
    else this.abort('cancelled', parent.run.cancellation());
  }

  get name(): string {
    return this.setup.name;
  }

  get registry(): RunRegistry {
    return this.setup.registry;
  }

  get plan(): Plan {
    return this.scheduler.plan;
  }

  get slots(): Slots {
    return this.scheduler;
  }

  get settings(): Settings {
    return this.setup.settings;
  }

  get givesOutValues(): boolean {
    return this.use !== 'produce';
  }

  get isLeased(): boolean {
    return this.leases?.isAnyOpen ?? false;
  }

  /** Whether it or an ancestor has closed. A closing parent reaches its children last. */
  get isClosing(): boolean {
    return this.outcome !== undefined || (this.parent?.run.isClosing ?? false);
  }

  /** The outcome if the run were closed now. */
  get outcomeSoFar(): Outcome {
    if (this.hasFailed) return 'failed';
    return this.pending > 0 ? 'cancelled' : 'succeeded';
  }

  /** Whether closing it would leave anything to dispose or to wait for. */
  get needsTeardown(): boolean {
    return (
      this.made !== undefined || this.scheduler.running > 0 || this.children?.isEmpty === false
    );
  }

  /** Whether its deadline has closed it. */
  get timedOut(): boolean {
    return this.deadline?.enforced ?? false;
  }

  get owesAnswer(): boolean {
    return (
      this.scheduler.hasWaiters ||
      Boolean(this.beingRead?.size) ||
      (this.calls?.hasWaiters ?? false) ||
      (this.children?.some((child) => child.owesAnswer) ?? false)
    );
  }

  get givenInputs(): unknown[] {
    return givenInputsOf(this.scheduler);
  }

  /** By method, what its policies keep for as long as the run lives. */
  get methodStates(): Map<object, unknown> {
    return (this.kept ??= new Map<object, unknown>());
  }

  get origin(): object {
    return this.parent ? this.parent.run.origin : (this.servedRequest ??= new NoRequest());
  }

  // ---- Starting

  /** Makes it the run of a request, whose scoped providers it then shares. */
  serve(request: object): void {
    this.servedRequest = request;
  }

  supply(slot: number, value: unknown): void {
    this.scheduler.supply(slot, value);
  }

  /** Arms what can end the run from outside: the caller's signal, the holder and the deadline. */
  arm(signal?: AbortSignal, awaitAbandoned = this.awaitsAbandoned): void {
    this.awaitsAbandoned = awaitAbandoned;
    if (signal && !this.outcome) followSignal(this, signal);
    if (this.outcome) return;
    if (this.parent?.holder) followHolder(this, this.parent.holder);
    const { timeout } = this.setup.policies;
    if (timeout !== undefined) this.deadline = new Deadline(this, timeout);
  }

  // ---- Asking

  /** `asker` is the context that a handle or a child asks in. Only a request's run goes by it. */
  request(slot: number, waiter: Waiter, asker?: AsyncContext): void {
    if (this.admit(slot, waiter)) this.scheduler.request(slot, this.contextFor(asker));
  }

  /** The one request of `produce()` or of an element. It comes in the starter's own context. */
  produce(slot: number, waiter: Waiter): void {
    if (this.admit(slot, this.entryPointAsked(slot, waiter)))
      this.scheduler.request(slot, undefined);
  }

  /** Has the waiter told of the slot. Returns false if no work may be started for it. */
  private admit(slot: number, waiter: Waiter): boolean {
    const { scheduler } = this;
    this.recorder?.causes?.requested(this.plan.steps[slot].node);
    if (this.outcome) {
      if (this.timedOut && outlivesRun(scheduler, slot)) waiter.resolve(scheduler.values[slot]);
      else waiter.reject(this.refusal());
      return false;
    }
    scheduler.watch(slot, waiter);
    return (scheduler.states[slot] & SETTLED) !== 0 || !this.enforceDeadline();
  }

  /** Tells `waiter` when the slot settles or the run closes, without asking for the slot. */
  watch(slot: number, waiter: Waiter): void {
    this.scheduler.watch(slot, waiter);
  }

  unwatch(slot: number, waiter: Waiter): void {
    this.scheduler.unwatch(slot, waiter);
  }

  withdraw(slot: number, waiter: Waiter): void {
    this.scheduler.unwatch(slot, waiter);
    this.scheduler.unwant([slot]);
  }

  callAgain(step: Step, waiter: Waiter, asker?: AsyncContext): (reason: unknown) => void {
    this.enforceDeadline();
    return dispatchAgain<Execution>(this, step, waiter, this.contextFor(asker));
  }

  childHandle(link: Omit<Parent, 'run'>): unknown {
    return this.setup.childHandle!({ ...link, run: this });
  }

  /** Returns the function to call once the input has been read. */
  readingInput(node: Node): () => void {
    (this.beingRead ??= new Set()).add(node);
    return () => {
      this.beingRead!.delete(node);
      this.answered();
    };
  }

  /** Returns the waiter to request the slot with, which also tells the monitors how it ends. */
  entryPointAsked(slot: number, waiter: Waiter): Waiter {
    this.pending++;
    return this.recorder?.asked(this.plan.steps[slot].node, waiter) ?? waiter;
  }

  entryPointSettled(failed: boolean): void {
    this.pending--;
    this.hasFailed ||= failed;
    this.answered();
  }

  answered(): void {
    this.registry.changed();
  }

  progress(): Progress {
    return progressOf<Execution>(this, this.beingRead);
  }

  openCalls(): OpenCall[] {
    return this.calls?.toArray() ?? [];
  }

  private contextFor(asker: AsyncContext | undefined): AsyncContext | undefined {
    return this.use === 'request' ? (asker ?? new AsyncContext()) : this.context;
  }

  /** Closes the run if its deadline, or an ancestor's, has passed. */
  private enforceDeadline(): boolean {
    return (this.deadline?.enforce() ?? false) || (this.parent?.run.enforceDeadline() ?? false);
  }

  // ---- What the scheduler and the calls report

  invoke(step: Step): void {
    dispatch<Execution>(this, step);
  }

  wantedAgain(step: Step): void {
    this.calls?.resumeSoon(step);
  }

  startCall(call: OpenCall): void {
    (this.calls ??= new OpenCalls()).start(call);
  }

  callEnded(call: OpenCall): void {
    this.calls!.delete(call);
  }

  keep(step: Step, value: unknown, trace?: Trace): void {
    this.registry.methods.madeDisposable(value);
    (this.made ??= []).push({ step, value, trace });
  }

  discard(step: Step, value: unknown, done: () => void, trace?: Trace): void {
    disposeLate(this, { step, value, trace }, done);
  }

  cameBack(slot: number): void {
    this.teardown!.methodCameBack(slot);
  }

  disposerBegan(): void {
    this.disposersUnderWay++;
    this.parent?.run.disposerBegan();
  }

  disposerEnded(): void {
    if (--this.disposersUnderWay === 0) this.teardown?.review();
    this.parent?.run.disposerEnded();
  }

  // ---- Closing

  /** The error for those who were waiting when the run closed. */
  cancellation(): unknown {
    return this.reason ?? new EventualCancelledError(this.name);
  }

  /** The error for those who ask afterwards. */
  refusal(): unknown {
    return this.reason ?? new EventualClosedError('run');
  }

  /** Keeps the run's values from disposal until the result is called, or the grace period ends. */
  lease(): () => void {
    return (this.leases ??= new Leases(this)).open();
  }

  onClose(action: () => void): Unlisten {
    return (this.whenClosed ??= new Listeners()).add(action);
  }

  /** Runs `action` once the run has closed, disposed its values and stopped using others'. */
  onRelease(action: () => void): Unlisten {
    return (this.whenReleased ??= new Listeners()).add(action);
  }

  /** Closes the run from outside. Whoever waits, or asks later, gets `reason`. */
  abort(outcome: Outcome, reason: unknown): void {
    this.close(outcome, reason, undefined);
  }

  /**
   * Calls `onClosed` after the disposers, which is at once if there are none.
   *
   * The order of the steps matters, since each of the later ones runs the user's code, which may
   * call back in. First the run is marked closed and the scheduler stopped, so nothing new starts.
   * Then the teardown notes which methods are running, before an aborted one can come back. Then
   * signals abort and waiters are rejected. Only after that are children closed and values disposed.
   */
  close(outcome: Outcome, reason: unknown, onClosed: OnClosed | undefined): void {
    if (this.outcome) return onClosed && this.joinClose(onClosed);
    this.outcome = outcome;
    this.reason = reason;
    const { scheduler, made, calls, registry } = this;
    const waiters = scheduler.stop();
    if (!this.parent) registry.closed(this);
    this.deadline?.clear();

    if (this.needsTeardown) {
      this.teardown = new Teardown(this, outcome, made ?? [], onClosed);
      this.made = undefined;
    }

    this.whenClosed?.fire();
    if (waiters || calls?.isEmpty === false) {
      const why = this.cancellation();
      this.calls?.cancelAll(why);
      for (const waiter of waiters ?? []) waiter.reject(why);
    }

    this.teardown?.begin(reason);
    this.recorder?.closed(outcome);
    if (this.teardown) return;
    this.released();
    onClosed?.(undefined);
    registry.changed();
  }

  /** With no teardown, the first `close` may still be on the stack: a monitor can call back in. */
  private joinClose(onClosed: OnClosed): void {
    if (this.teardown) this.teardown.join(onClosed);
    else if (this.isReleased) onClosed(undefined);
    else this.onRelease(() => onClosed(undefined));
  }

  released(): void {
    this.isReleased = true;
    const parent = this.parent?.run;
    if (parent?.children?.delete(this)) parent.teardown?.childReleased(this);
    this.whenReleased?.fire();
  }
}
