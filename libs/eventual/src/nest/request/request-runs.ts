import type { Run } from '../../component/runner.js';
import type { OnDisconnect } from '../../declare/on-disconnect.js';
import { EventualCancelledError } from '../../errors/errors.js';
import type { Outcome } from '../../policies/dispose.js';
import type { Execution } from '../../run/execution.js';
import { DEFAULT_GRACE_PERIOD } from '../../run/settings.js';
import type { HttpRequest } from '../handlers/from.js';
import { ClientGoneError } from './http-errors.js';

/** What a request needs to know of a component that has a run in it. */
export interface Participant {
  readonly onDisconnect: OnDisconnect;
  /** Directly or through others. */
  dependsOn(other: this): boolean;
}

export interface MemberRun extends Run {
  /** The request has been answered while somebody was still waiting for this run. */
  reportDroppedWork(): void;
}

export interface RequestKind {
  /** Whether `cancel-reads` lets it finish. */
  readonly isWrite: boolean;
  /** Whether several handlers get its values, as the resolvers of a GraphQL query do. */
  readonly isShared: boolean;
}

interface Member {
  readonly component: Participant;
  readonly run: MemberRun;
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
  private kind: RequestKind | undefined;
  private ended: { readonly outcome: Outcome; readonly cause: unknown } | undefined;
  /** Set once the client has left. */
  private gone: ClientGoneError | undefined;
  /** Set with `gone`: how the transport tells that the handler is still at work. */
  private isHandling: (() => boolean) | undefined;
  /** Whether someone has been refused a value because the client has left. */
  private wasCutShort = false;
  private idleCheck: NodeJS.Timeout | undefined;
  private handlers = 0;
  private releaseWanted = false;
  private released = false;

  constructor(
    /** What Nest knows as the request, for `scoped` providers. */
    private readonly request: object,
    /** Turns the library's errors into those that the transport's filters understand. */
    private readonly translate: (error: unknown) => unknown,
    /** The HTTP request behind it, if there is one. */
    readonly http: HttpRequest | undefined,
  ) {}

  get busy(): boolean {
    return this.handlers > 0;
  }

  get hasClientLeft(): boolean {
    return this.gone !== undefined;
  }

  /** Only the first call counts: a query that a mutation executes is a part of that write. */
  identify(kind: RequestKind): void {
    this.kind ??= kind;
  }

  find(component: object): Run | undefined {
    for (const member of this.members) if (member.component === component) return member.run;
    return undefined;
  }

  add(component: Participant, run: MemberRun, execution: Execution): void {
    const endLease = this.released ? undefined : execution.lease();
    const member = { component, run, execution, endLease };
    this.members.push(member);
    execution.serve(this.request);
    if (this.gone && (!this.goesOn(member) || this.hasLostDependency(member))) {
      close(execution, 'cancelled', this.gone);
    }
    if (this.ended) close(execution, this.ended.outcome, this.ended.cause);
    else if (this.gone) this.cancelWhenIdle();
  }

  /** The error as the transport's filters should see it. */
  present(error: unknown): unknown {
    if (this.gone && (error as Error | undefined)?.cause === this.gone) this.wasCutShort = true;
    return this.translate(error);
  }

  /** Puts off `release` for a handler that may outlast its answer, as after a timeout. */
  holdFor(handler: unknown): void {
    const done = (): void => {
      if (--this.handlers === 0 && this.releaseWanted) this.release();
    };
    this.handlers++;
    Promise.resolve(handler).then(done, done);
  }

  /** Whoever received the run's values has done with them, unless other resolvers have them too. */
  releaseEarly(execution: Execution): void {
    if (this.kind?.isShared) return;
    this.members.find((member) => member.execution === execution)?.endLease?.();
  }

  /** Cancels the runs that are not to finish. The others stay open until the transport ends them. */
  clientLeft(isHandling: () => boolean = () => this.busy): void {
    if (this.gone || this.ended) return;
    const gone = (this.gone = new ClientGoneError());
    this.isHandling = isHandling;
    const cancelled = this.members.filter((member) => !this.goesOn(member));
    for (const { execution } of cancelled) close(execution, 'cancelled', gone);
    this.cancelWhenIdle();
  }

  /** Tells the monitors the status of the HTTP response. */
  responded(status: number): void {
    for (const { execution } of this.members) {
      execution.recorder?.note({ type: 'run.responded', status });
    }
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
    // The cancellation of one run has failed the request. That must not halve another's writes.
    if (this.wasCutShort && outcome === 'failed') return this.cancelWhenAnswered();
    this.ended = { outcome, cause };
    if (this.idleCheck) clearTimeout(this.idleCheck);
    for (const { run, execution } of this.members) {
      if (outcome === 'succeeded' && execution.owesAnswer) run.reportDroppedWork();
      close(execution, outcome, cause);
    }
  }

  /** The client has left and will get no answer, but what has been asked of the runs may finish. */
  cancelWhenAnswered(): void {
    const owing = this.members.find(({ execution }) => execution.owesAnswer)?.execution;
    if (!owing) return this.end('cancelled', this.gone);
    // The extra turn lets whoever gets the value ask for the next one.
    void owing.registry
      .until(() => !owing.owesAnswer, Infinity)
      .then(() => setImmediate(() => this.cancelWhenAnswered()));
  }

  /**
   * A handler need not answer a client that has left, so the transport may never end the runs. They
   * are cancelled once nothing has been going on for a whole grace period. The timer stops with the
   * last open run, or it would hold the request of a handler that never returns.
   */
  private cancelWhenIdle(): void {
    clearTimeout(this.idleCheck);
    const open = this.members.filter(({ execution }) => !execution.outcome);
    if (open.length === 0) return;
    const isIdle = (): boolean => !this.isHandling!() && !this.owesAnswer;
    const wasIdle = isIdle();
    const periods = open.map(({ execution }) => execution.settings.gracePeriod);
    this.idleCheck = setTimeout(
      () => (wasIdle && isIdle() ? this.finish('cancelled', this.gone) : this.cancelWhenIdle()),
      Math.max(DEFAULT_GRACE_PERIOD, ...periods),
    ).unref();
  }

  private get owesAnswer(): boolean {
    return this.members.some(({ execution }) => execution.owesAnswer);
  }

  /** Whether the run outlives its client, by its own setting or for a run that depends on it. */
  private goesOn({ component }: Member): boolean {
    return (
      this.finishes(component) ||
      this.members.some(
        (other) =>
          !other.execution.outcome &&
          this.finishes(other.component) &&
          other.component.dependsOn(component),
      )
    );
  }

  private finishes({ onDisconnect }: Participant): boolean {
    return onDisconnect === 'finish' || (onDisconnect === 'cancel-reads' && !!this.kind?.isWrite);
  }

  /** Such a run would fail part of the way through, so it had better not begin. */
  private hasLostDependency({ component }: Member): boolean {
    return this.members.some(
      (other) => other.execution.outcome === 'cancelled' && component.dependsOn(other.component),
    );
  }
}

function close(execution: Execution, outcome: Outcome, cause: unknown): void {
  execution.abort(outcome, cause && new EventualCancelledError(execution.name, cause));
}
