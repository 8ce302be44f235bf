import { EventualTimeoutError } from '../errors/errors.js';
import type { Step } from '../graph/plan.js';
import type { Executor } from '../graph/policies.js';
import { makeArgument, type Caller } from './arguments.js';
import { applyStep } from './call-method.js';
import { blockedBy } from './diagnosis.js';
import { disposeLate } from './dispose.js';
import type { Execution } from './execution.js';
import { Permit } from './permit.js';
import type { Trace } from './recorder.js';
import { droppable, isThenable } from './thenable.js';

/** Told how an attempt ended, unless the attempt was abandoned from outside. */
export interface AttemptListener {
  readonly run: Execution;
  readonly step: Step;
  readonly trace: Trace | undefined;
  succeeded(value: unknown): void;
  failed(error: unknown): void;
}

/** One call of a method or of its fallback, with its own signal, timer and place in the limit. */
export class Attempt implements Caller {
  permit: Permit | undefined;
  /** Whether it is still waiting for a place. */
  queued = false;
  /** Once set, nobody is waiting for the result any more. */
  private over = false;
  private reason: unknown;
  private controller: AbortController | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly listener: AttemptListener,
    private readonly number: number,
  ) {}

  get name(): string {
    return this.listener.step.node.name;
  }

  /** Made on demand: a controller costs several times a whole small run. */
  signal(): AbortSignal {
    this.controller ??= new AbortController();
    if (this.over) this.controller.abort(this.reason);
    return this.controller.signal;
  }

  start(): void {
    const { run, step } = this.listener;
    const { limiter } = run;
    if (!limiter || !step.isMethod) {
      this.permit = limiter && new Permit(this.listener, undefined);
      return this.begin();
    }
    this.queued = true;
    limiter.acquire(this.listener, (lane) => {
      this.queued = false;
      if (this.over || run.doomed) return lane.release();
      this.permit = new Permit(this.listener, lane);
      // A place may be freed by another run of the family, in that run's async context.
      run.enter(() => this.begin());
    });
  }

  /** Calls `task` with none of the policies, as for a fallback. */
  perform(task: () => unknown): void {
    const { run, step } = this.listener;
    if (step.isMethod) run.scheduler.countAttempts(step, 1);
    let result: unknown;
    try {
      result = task();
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

  /** Stops waiting. The method may run on; it holds what it received until it comes back. */
  abandon(reason: unknown): void {
    if (this.over) return;
    this.abort(reason);
    this.permit?.abandon();
  }

  /** Fails the attempt although the method has not come back. */
  private giveUp(error: unknown): void {
    if (this.over) return;
    this.abort(error);
    this.listener.failed(error);
    this.permit?.abandon();
  }

  private abort(reason: unknown): void {
    this.end();
    this.reason = reason;
    this.controller?.abort(reason);
  }

  private begin(): void {
    const { run, step, trace } = this.listener;
    const call = (): unknown => {
      const args = step.args.map((arg) => makeArgument(run, arg, this));
      return applyStep(step, run.scheduler.values, args);
    };
    if (!step.isMethod) return this.perform(call);

    const started = trace && run.recorder!.started(trace, this.number);
    if (this.over) return;
    const { timeout } = step.policies;
    if (timeout !== undefined) this.timer = setTimeout(() => this.timedOut(timeout), timeout);
    const task = started ? () => run.recorder!.around(call, started) : call;
    const { executor } = run;
    this.perform(executor ? () => this.execute(executor, task) : task);
  }

  /**
   * An executor may call the task late, twice or never, and may reject while the task runs on.
   * The method must still run at most once, not after the attempt is over, and leak nothing.
   */
  private async execute(executor: Executor, task: () => unknown): Promise<unknown> {
    const { step } = this.listener;
    let result: Promise<unknown> | undefined;
    let taskFailed = false;
    const once = (): Promise<unknown> =>
      (result ??= droppable(
        new Promise((resolve, reject) => (this.over ? reject(this.reason) : resolve(task()))).catch(
          (error: unknown) => {
            taskFailed = true;
            throw error;
          },
        ),
      ));
    const { name: method, keyName: key, graph } = step.node;
    try {
      return await executor(once, { graph: graph.name, method, key, attempt: this.number });
    } catch (error) {
      if (!result || taskFailed) throw error;
      // The attempt fails now, and goes on holding its inputs until the task comes back.
      this.giveUp(error);
      return result;
    }
  }

  private timedOut(timeout: number): void {
    const { run, step, trace } = this.listener;
    const waiting = blockedBy(run.scheduler, step).map((node) => node.name);
    const error = new EventualTimeoutError(this.name, timeout, [this.name], waiting);
    if (trace) run.recorder!.timedOut(trace, this.number, timeout);
    this.giveUp(error);
  }

  private returned(value: unknown): void {
    const { run, step, trace } = this.listener;
    if (this.over) return disposeLate(run, step, value, trace, () => run.vacate(step));
    this.end();
    run.vacate(step);
    this.listener.succeeded(value);
    // Only now, so that nothing queued starts in a run that this result has just closed.
    this.permit?.returned();
  }

  private threw(error: unknown): void {
    const { run, step, trace } = this.listener;
    if (this.over) {
      if (trace && error !== this.reason) run.recorder!.failed(trace, error, true);
      return run.vacate(step);
    }
    this.end();
    run.vacate(step);
    this.listener.failed(error);
    this.permit?.abandon();
  }

  private end(): void {
    this.over = true;
    if (this.timer) clearTimeout(this.timer);
  }
}
