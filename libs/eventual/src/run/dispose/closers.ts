import { EventualDisposalError } from '../../errors/errors.js';

export type OnClosed = (error: EventualDisposalError | undefined) => void;

/** Those who wait for a run's disposers, and the disposers' errors that nobody has been told yet. */
export class Closers {
  private waiting = true;
  private latecomers: OnClosed[] | undefined;
  private failures: { readonly method: string; readonly error: unknown }[] | undefined;

  constructor(
    /** Takes the errors. Without it they are logged. */
    private first: OnClosed | undefined,
    private readonly log: { logError(message: string, error: unknown): void },
  ) {}

  get isWaiting(): boolean {
    return this.waiting;
  }

  /** For a later `close()`: it waits as the first does, and the errors are not its business. */
  join(onClosed: OnClosed): void {
    if (this.waiting) (this.latecomers ??= []).push(onClosed);
    else onClosed(undefined);
  }

  /** Starts a new wait, whose errors go to `onClosed`. */
  takeOver(onClosed: OnClosed): void {
    if (this.waiting && this.first) this.join(this.first);
    this.waiting = true;
    this.first = onClosed;
  }

  record(method: string, error: unknown): void {
    (this.failures ??= []).push({ method, error });
  }

  /** Tells whoever waits. Errors that come after that can only be logged. */
  answer(): void {
    const { first, latecomers, failures } = this;
    this.waiting = false;
    this.first = this.latecomers = this.failures = undefined;
    const error =
      failures &&
      new EventualDisposalError(
        failures.map((each) => each.method),
        failures.map((each) => each.error),
      );
    if (first) first(error);
    else if (error) this.log.logError(error.message, error.cause);
    if (latecomers) for (const onClosed of latecomers) onClosed(undefined);
  }
}
