import type { Rule } from './rules.js';

/** One row of the table of policies: all that the library knows of one option of a method. */
export interface Policy<Setting, Description> {
  readonly rule: Rule;
  /** The setting as plain data that survives JSON. */
  describe(setting: Setting): Description;
  /** A few words for drawings and `eventual plan`. */
  label(setting: Setting): string;
  /** Puts the policy around the stages inside it. Without this, it has no say in a call. */
  wrap?(setting: Setting, inner: Stage): Stage;
}

/** One layer around a method. It makes its part of a call, which does nothing until started. */
export type Stage = (call: Call, receiver: Receiver) => Task;

/** Work that ends by telling its receiver of one result, which may be before `start` returns. */
export interface Task {
  start(): void;
  /** The receiver hears nothing after this. Calling it again, or after the result, is harmless. */
  cancel(reason: unknown): void;
}

export interface Receiver {
  /** An attempt has its place under `concurrency`, and is about to call the method. */
  began(): void;
  succeeded(value: unknown): void;
  failed(error: unknown): void;
}

/**
 * What the engine offers a policy for one call of a method. The last three tell the monitors, which
 * may close the run, so a task must check afterwards whether it has been cancelled.
 */
export interface Call {
  /** `Class.method` */
  readonly name: string;
  /** One more attempt of the method. */
  attempt(receiver: Receiver): Task;
  /** Calls `make` in place of the method. Its value is disposed like the method's. */
  substitute(make: () => unknown, receiver: Receiver): Task;
  /** Returns the error to fail the attempt with. */
  timedOut(timeout: number): Error;
  retrying(error: unknown, delay: number): void;
  fallingBack(error: unknown): void;
}

/** A task that runs other tasks, one at a time. By itself it passes their results on. */
export abstract class Wrapper implements Task, Receiver {
  protected cancelled = false;
  private current: Task | undefined;

  constructor(
    protected readonly inner: Stage,
    protected readonly call: Call,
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
