import { EventualCancelledError } from '../../errors/errors.js';
import type { Outcome } from '../../policies/dispose.js';
import type { Run } from '../../component/runner.js';
import type { Execution } from '../../run/execution.js';
import type { HttpRequest } from '../handlers/from.js';

interface Member {
  readonly component: object;
  readonly run: Run;
  readonly execution: Execution;
  readonly endLease: (() => void) | undefined;
}

/**
 * The runs of one request, operation or message, one for each component. A transport ends it.
 *
 * The handler has received values too, so each run is leased to it: one that is cancelled under
 * the handler, by a deadline say, stops at once but disposes nothing until `release`.
 */
export class RequestRuns {
  readonly members: Member[] = [];
  private ended: { readonly outcome: Outcome; readonly cause: unknown } | undefined;
  private handlers = 0;
  private releaseWanted = false;
  private released = false;

  constructor(
    /** What Nest knows as the request, for `scoped` providers. */
    private readonly request: object,
    /** Turns the library's errors into those that the transport's filters understand. */
    readonly present: (error: unknown) => unknown,
    /** The HTTP request behind it, if there is one. */
    readonly http: HttpRequest | undefined,
  ) {}

  get busy(): boolean {
    return this.handlers > 0;
  }

  find(component: object): Run | undefined {
    for (const member of this.members) if (member.component === component) return member.run;
    return undefined;
  }

  add(component: object, run: Run, execution: Execution): void {
    const endLease = this.released ? undefined : execution.lease();
    this.members.push({ component, run, execution, endLease });
    execution.serve(this.request);
    if (this.ended) this.close(execution);
  }

  /** Puts off `release` for a handler that may outlast its answer, as after a timeout. */
  holdFor(handler: Promise<unknown>): void {
    const done = (): void => {
      if (--this.handlers === 0 && this.releaseWanted) this.release();
    };
    this.handlers++;
    handler.then(done, done);
  }

  /** The answer has been given. With a `cause`, whoever asks later is told of a cancellation. */
  finish(outcome: Outcome, cause?: unknown): void {
    this.release();
    this.end(outcome, cause);
  }

  release(): void {
    this.releaseWanted = true;
    if (this.released || this.handlers > 0) return;
    this.released = true;
    for (const { endLease } of this.members) endLease?.();
  }

  /** Closes the runs. Their values stay with the handler until `release`. */
  end(outcome: Outcome, cause?: unknown): void {
    if (this.ended) return;
    this.ended = { outcome, cause };
    for (const { execution } of this.members) this.close(execution);
  }

  private close(execution: Execution): void {
    const { outcome, cause } = this.ended!;
    execution.abort(outcome, cause && new EventualCancelledError(execution.name, cause));
  }
}
