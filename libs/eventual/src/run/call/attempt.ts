import { within, type AsyncContext } from '../../async/context.js';
import { ignore, isThenable } from '../../async/thenable.js';
import { EventualCancelledError } from '../../errors/errors.js';
import type { CallInfo, Executor } from '../../graph/run-options.js';
import type { Receiver, Task } from '../../policies/policy.js';
import type { Claim, Place, Site } from '../limit/limiter.js';
import { Permit, type PermitRun } from '../limit/permit.js';
import type { CallWaits } from '../monitor/call-waits.js';
import { execute, type Executed } from './executor.js';
import { Holder } from './holder.js';

/** What the method's arguments are made for. */
export interface Caller {
  /** Set once nobody waits for the attempt's result. */
  readonly ended: object | undefined;
  signal(): AbortSignal;
  holder(): Holder;
}

/** The call that an attempt belongs to. */
export interface Attempted {
  readonly name: string;
  /** False for the library's own steps, which no limit, executor or monitor sees. */
  readonly isMethod: boolean;
  /** Where it queues for a place, if it is under a limit. */
  readonly site: Site<PermitRun> | undefined;
  readonly executor: Executor | undefined;
  readonly context: AsyncContext | undefined;
  /** Where it notes what it waits for, if a monitor wants to know. */
  readonly waits?: CallWaits;
  /** False while nothing wants its result. */
  readonly isNeeded: boolean;
  /** Whether it has been cancelled, or has its result. */
  readonly isOver: boolean;
  /** Tells the monitors of an attempt. Returns what to wrap the method's call in, if anything. */
  announce(number: number): ((task: () => unknown) => unknown) | undefined;
  callMethod(caller: Caller, permit: Permit | undefined): unknown;
  describe(number: number): CallInfo;
  /** From now until `cameBack`, the values that the method is given must not be disposed. */
  wentOut(): void;
  cameBack(): void;
  /** A value to dispose when the run closes, although it is not the call's result. */
  keep(value: unknown): void;
  /** A value that came too late for anyone to receive it. */
  discard(value: unknown, done: () => void): void;
  failedLate(error: unknown): void;
}

/** One call of a method, or of a stand-in for it, with its own signal and its place in the limit. */
export class Attempt implements Task, Caller, Executed {
  /** Once set, nobody is waiting for the result any more. */
  ended: { readonly reason: unknown } | undefined;
  private phase: 'new' | 'queued' | 'parked' | 'withExecutor' | 'running' | 'back' = 'new';
  private claim: Claim | undefined;
  private permit: Permit | undefined;
  private controller: AbortController | undefined;
  private handles: Holder | undefined;

  constructor(
    private readonly call: Attempted,
    private readonly receiver: Receiver,
    private readonly number: number,
    /** Called in place of the method, and past the limit, the executor and the monitors. */
    private readonly substitute?: () => unknown,
  ) {}

  /** Whether it has yet to call the method. */
  get isHeldBack(): boolean {
    return this.phase === 'queued' || this.phase === 'parked';
  }

  /** Whether the method was given handles that still work. Those of a failed attempt do not. */
  get hasLiveHandles(): boolean {
    return this.handles !== undefined && !this.handles.failure;
  }

  /** Made on demand: a controller costs several times a whole small run. */
  signal(): AbortSignal {
    this.controller ??= new AbortController();
    if (this.ended && this.ended !== FINISHED) this.controller.abort(this.ended.reason);
    return this.controller.signal;
  }

  holder(): Holder {
    return (this.handles ??= new Holder(this.permit, this.call.context, this.call.waits));
  }

  start(): void {
    const { call } = this;
    if (this.substitute) return this.perform(this.substitute);
    if (!call.isNeeded) return void (this.phase = 'parked');
    const { site } = call;
    if (site && call.isMethod) this.queue(site);
    else this.begin(site && new Permit(site, undefined));
  }

  /** Starts an attempt that was parked because nothing wanted its result at the time. */
  resume(): void {
    if (this.phase === 'parked' && !this.ended) within(this.call.context, () => this.start());
  }

  /** Stops waiting. The method may run on; it holds what it received until it comes back. */
  cancel(reason: unknown): void {
    if (this.ended) return;
    this.ended = { reason };
    this.claim?.withdraw();
    this.controller?.abort(reason);
    this.handles?.failed(reason);
    // The method will never be called now, however long the executor's queue is.
    if (this.phase === 'withExecutor') this.cameBack();
    const { permit } = this;
    // Not at once, or a queued method would start in a run that this failure is about to close.
    if (permit) void Promise.resolve().then(() => permit.abandon());
  }

  failEarly(error: unknown): void {
    this.giveUp(error, () => this.receiver.failed(error));
  }

  succeedEarly(answer: unknown): void {
    const reason = new EventualCancelledError(this.call.name);
    if (!this.giveUp(reason, () => this.receiver.succeeded(answer)))
      this.call.discard(answer, ignore);
  }

  replaced(value: unknown): void {
    // The executor's answer may wrap the value, so the value lives as long as the run.
    if (this.ended) this.call.discard(value, ignore);
    else this.call.keep(value);
  }

  /** Abandons the method and has the receiver told, unless the receiver has left. */
  private giveUp(reason: unknown, tell: () => void): boolean {
    if (this.ended) return false;
    this.cancel(reason);
    // A listener of the signal may have closed the run.
    if (this.call.isOver) return false;
    tell();
    return true;
  }

  private queue(site: Site<PermitRun>): void {
    this.phase = 'queued';
    this.call.waits?.queued();
    this.claim = site[0].limiter!.acquire(site, (place) => this.granted(site, place));
  }

  private granted(site: Site<PermitRun>, place: Place): void {
    if (this.ended || !this.call.isNeeded) {
      this.phase = 'parked';
      return place.release();
    }
    // The place may have been freed by another run of the family, in that run's async context.
    within(this.call.context, () => this.begin(new Permit(site, place, this.call.waits)));
  }

  private begin(permit: Permit | undefined): void {
    const { call, number } = this;
    this.phase = 'running';
    this.permit = permit;
    const around = call.announce(number);
    // A monitor may have closed the run.
    if (this.ended) return;
    this.receiver.began();
    const executor = call.isMethod ? call.executor : undefined;
    if (executor || around) this.performWrapped(executor, around);
    else this.perform(undefined);
  }

  private performWrapped(
    executor: Executor | undefined,
    around: ReturnType<Attempted['announce']>,
  ): void {
    const { call, number } = this;
    const bare = (): unknown => call.callMethod(this, this.permit);
    const method = around ? () => around(bare) : bare;
    if (!executor) return this.perform(method);
    this.phase = 'withExecutor';
    const task = (): unknown => ((this.phase = 'running'), method());
    this.perform(() => execute(executor, call.describe(number), task, this));
  }

  private cameBack(): void {
    if (this.phase === 'back') return;
    this.phase = 'back';
    this.handles?.cameBack();
    this.call.cameBack();
  }

  /** With no `task` it calls the method as it is, which spares the common case a closure. */
  private perform(task: (() => unknown) | undefined): void {
    this.call.wentOut();
    let result: unknown;
    try {
      result = task ? task() : this.call.callMethod(this, this.permit);
      if (isThenable(result)) {
        Promise.resolve(result).then(
          (value) => this.returned(value),
          (error) => this.threw(error),
        );
        return;
      }
    } catch (error) {
      return this.threw(error);
    }
    this.returned(result);
  }

  private returned(value: unknown): void {
    const { call } = this;
    if (this.ended) return call.discard(value, () => this.cameBack());
    this.ended = FINISHED;
    this.cameBack();
    this.receiver.succeeded(value);
    // Only now, so that nothing queued starts in a run that this result has just closed.
    this.permit?.returned();
  }

  private threw(error: unknown): void {
    const { call } = this;
    if (this.ended) {
      if (error !== this.ended.reason) call.failedLate(error);
      return this.cameBack();
    }
    this.ended = FINISHED;
    this.handles?.failed(new EventualCancelledError(call.name, error));
    this.cameBack();
    // Ending its children has run their disposers, which may have closed the run.
    if (call.isOver) call.failedLate(error);
    else this.receiver.failed(error);
    this.permit?.abandon();
  }
}

/** How an attempt has ended whose method came back in time. Its signal never aborts. */
const FINISHED = {
  get reason(): unknown {
    return new EventualCancelledError('The call');
  },
};
