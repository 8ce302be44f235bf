import type { Call, Policy, Receiver, Stage, Task } from './policy.js';
import { TIME_LIMIT } from './rules.js';

export const timeout: Policy<number, number> = {
  rule: TIME_LIMIT,
  describe: (limit) => limit,
  label: (limit) => `timeout ${limit} ms`,
  wrap: (limit, inner) => (call, receiver) => new Timed(limit, inner, call, receiver),
};

/** Fails an attempt that takes too long. The wait for a place under `concurrency` does not count. */
class Timed implements Task, Receiver {
  private readonly attempt: Task;
  private timer: NodeJS.Timeout | undefined;
  /** Whether it has been cancelled, or has its value. */
  private isOver = false;

  constructor(
    private readonly limit: number,
    inner: Stage,
    private readonly call: Call,
    private readonly receiver: Receiver,
  ) {
    this.attempt = inner(call, this);
  }

  start(): void {
    if (!this.isOver) this.attempt.start();
  }

  began(): void {
    this.timer ??= setTimeout(() => this.expire(), this.limit);
    this.receiver.began();
  }

  succeeded(value: unknown): void {
    this.isOver = true;
    this.receiver.succeeded(value);
    // Only now that the dependants have set theirs: Node rebuilds its list of timers if it empties.
    clearTimeout(this.timer);
  }

  failed(error: unknown): void {
    clearTimeout(this.timer);
    this.receiver.failed(error);
  }

  cancel(reason: unknown): void {
    clearTimeout(this.timer);
    this.isOver = true;
    this.attempt.cancel(reason);
  }

  private expire(): void {
    // Under fake timers, a dependant can move the clock before `succeeded` has cleared the timer.
    if (this.isOver) return;
    const error = this.call.timedOut(this.limit);
    this.attempt.cancel(error);
    // A listener of the attempt's signal may have closed the run.
    if (!this.isOver) this.receiver.failed(error);
  }
}
