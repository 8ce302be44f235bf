import type { Call, Receiver, Stage, Task } from './policy.js';

/** A task that runs other tasks, one at a time. By itself it passes their results on. */
export abstract class Wrapper<Around extends Call = Call> implements Task, Receiver {
  protected cancelled = false;
  private current: Task | undefined;

  constructor(
    protected readonly inner: Stage,
    protected readonly call: Around,
    protected readonly receiver: Receiver,
  ) {}

  start(): void {
    this.run(this.inner(this.call, this));
  }

  cancel(reason: unknown): void {
    this.cancelled = true;
    this.cancelInner(reason);
  }

  began(): void {
    this.receiver.began();
  }

  succeeded(value: unknown): void {
    this.receiver.succeeded(value);
  }

  failed(error: unknown): void {
    this.receiver.failed(error);
  }

  protected run(task: Task): void {
    if (!this.cancelled) (this.current = task).start();
  }

  protected cancelInner(reason: unknown): void {
    this.current?.cancel(reason);
  }
}
