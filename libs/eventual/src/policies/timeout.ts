import type { Call, Policy, Receiver, Stage } from './policy.js';
import { TIME_LIMIT } from './rules.js';
import { Wrapper } from './wrapper.js';

export const timeout: Policy<number, number> = {
  rule: TIME_LIMIT,
  describe: (limit) => limit,
  label: (limit) => `timeout ${limit} ms`,
  wrap: (limit, inner) => (call, receiver) => new Timed(limit, inner, call, receiver),
};

/** Fails an attempt that takes too long. The wait for a place under `concurrency` does not count. */
class Timed extends Wrapper {
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly limit: number,
    inner: Stage,
    call: Call,
    receiver: Receiver,
  ) {
    super(inner, call, receiver);
  }

  override began(): void {
    this.timer ??= setTimeout(() => this.expire(), this.limit);
    super.began();
  }

  override succeeded(value: unknown): void {
    clearTimeout(this.timer);
    super.succeeded(value);
  }

  override failed(error: unknown): void {
    clearTimeout(this.timer);
    super.failed(error);
  }

  override cancel(reason: unknown): void {
    clearTimeout(this.timer);
    super.cancel(reason);
  }

  private expire(): void {
    const error = this.call.timedOut(this.limit);
    this.cancelInner(error);
    // A listener of the attempt's signal may have closed the run.
    if (!this.cancelled) super.failed(error);
  }
}
