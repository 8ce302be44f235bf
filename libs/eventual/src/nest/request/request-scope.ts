import { EventualCancelledError } from '../../errors/errors.js';
import type { Outcome } from '../../graph/policies.js';
import type { Run } from '../../run/component.js';
import type { Execution } from '../../run/execution.js';

interface Member {
  readonly component: object;
  readonly run: Run;
  readonly execution: Execution;
}

/**
 * The runs of one request, one for each component. A transport ends it.
 *
 * The handler has received values too, so each run is leased to it: one that is cancelled under
 * the handler, by a deadline say, stops at once but disposes nothing until `release`.
 */
export class RequestScope {
  readonly members: Member[] = [];
  private ended: { readonly outcome: Outcome; readonly cause: unknown } | undefined;
  private released = false;

  constructor(
    /** What Nest knows as the request, for `scoped` providers. */
    private readonly request: object,
    /** Turns the library's errors into those that the transport's filters understand. */
    readonly present: (error: unknown) => unknown,
  ) {}

  find(component: object): Run | undefined {
    for (const member of this.members) if (member.component === component) return member.run;
    return undefined;
  }

  add(component: object, run: Run, execution: Execution): void {
    this.members.push({ component, run, execution });
    execution.origin = this.request;
    if (!this.released) execution.lease();
    if (this.ended) this.close(execution);
  }

  /** The handler is done, and so is the request. */
  finish(outcome: Outcome): void {
    this.release();
    this.end(outcome, undefined);
  }

  /** Nobody wants the answer any more. The handler may still be running: `release` follows. */
  cancel(cause: unknown): void {
    this.end('cancelled', cause);
  }

  release(): void {
    if (this.released) return;
    this.released = true;
    for (const { execution } of this.members) execution.endLease();
  }

  private end(outcome: Outcome, cause: unknown): void {
    if (this.ended) return;
    this.ended = { outcome, cause };
    for (const { execution } of this.members) this.close(execution);
  }

  private close(execution: Execution): void {
    const { outcome, cause } = this.ended!;
    execution.abort(outcome, cause && new EventualCancelledError(execution.setup.name, cause));
  }
}
