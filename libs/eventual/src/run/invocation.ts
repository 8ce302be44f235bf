import type { Step } from '../graph/plan.js';
import type { RetryPolicy } from '../graph/policies.js';
import { Attempt, type AttemptListener } from './attempt.js';
import type { Placed } from './bag.js';
import type { Execution } from './execution.js';
import type { Trace } from './recorder.js';
import type { Waiter } from './waiters.js';

const DEFAULT_DELAY = 100;
const DEFAULT_MAX_DELAY = 30_000;

/** Takes a step from its first attempt through retries and the fallback to one result. */
export class Invocation implements AttemptListener, Placed {
  position = -1;
  private attempts = 0;
  private attempt: Attempt | undefined;
  private backOff: NodeJS.Timeout | undefined;
  private fellBack = false;

  constructor(
    readonly run: Execution,
    readonly step: Step,
    readonly trace: Trace | undefined,
    /** Takes the result in place of the slot, for a call through `provider()`. */
    readonly waiter?: Waiter,
  ) {}

  get queued(): boolean {
    return this.attempt?.queued ?? false;
  }

  start(): void {
    this.attempt = new Attempt(this, ++this.attempts);
    this.attempt.start();
  }

  cancel(reason: unknown): void {
    clearTimeout(this.backOff);
    this.attempt?.abandon(reason);
    if (this.trace) this.run.recorder!.ended(this.trace, 'method.cancelled');
    this.waiter?.reject(reason);
  }

  succeeded(value: unknown): void {
    const { run, step, trace } = this;
    run.invocations!.delete(this);
    if (step.disposes) run.keep(step, value, trace);
    if (trace) run.recorder!.ended(trace, 'method.succeeded');
    if (this.waiter) this.waiter.resolve(value);
    else run.scheduler.succeed(step, value);
  }

  failed(error: unknown): void {
    const { run, step, trace } = this;
    const { retry, fallback } = step.policies;
    // A listener of the attempt's signal may have closed the run.
    if (run.outcome) return;
    if (retry && !this.fellBack && this.attempts < retry.attempts) {
      try {
        if (retry.when?.(error) ?? true) return this.retry(retry, error);
      } catch (thrown) {
        error = thrown;
      }
    }
    if (fallback && !this.fellBack) {
      this.fellBack = true;
      if (trace) run.recorder!.fellBack(trace, error);
      if (run.outcome) return;
      this.attempt = new Attempt(this, this.attempts);
      return this.attempt.perform(() => fallback(error));
    }
    run.invocations!.delete(this);
    if (trace) run.recorder!.failed(trace, error, false);
    if (this.waiter) this.waiter.reject(error);
    else run.scheduler.fail(step, error);
  }

  private retry(policy: RetryPolicy, error: unknown): void {
    const { delay = DEFAULT_DELAY, maxDelay = Math.max(delay, DEFAULT_MAX_DELAY) } = policy;
    const longest = Math.min(maxDelay, delay * 2 ** Math.min(this.attempts - 1, 32));
    // Half of the pause is random, so that runs which failed together do not retry together.
    const pause = Math.round(longest * (0.5 + Math.random() / 2));
    if (this.trace) this.run.recorder!.retried(this.trace, this.attempts, pause, error);
    if (!this.run.outcome) this.backOff = setTimeout(() => this.start(), pause);
  }
}
