import type { Execution } from '../run/execution.js';
import type { Waiter } from '../run/waiters.js';

/** The caller of `produce()`: it closes the run when its one entry point has settled. */
export class ProduceCaller implements Waiter {
  constructor(
    private readonly execution: Execution,
    private readonly deliver: (value: unknown) => void,
    private readonly refuse: (error: unknown) => void,
  ) {}

  /** A failed disposer may be a failed commit, so the value must not pass for a success. */
  resolve(value: unknown): void {
    this.execution.close('succeeded', undefined, (failure) =>
      failure ? this.refuse(failure) : this.deliver(value),
    );
  }

  reject(error: unknown): void {
    this.execution.close('failed', undefined, (failure) => {
      if (failure) this.execution.registry.logError(failure.message, failure.cause);
      this.refuse(error);
    });
  }
}
