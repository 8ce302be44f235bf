import { isThenable } from '../async/thenable.js';
import { summary } from '../errors/listing.js';
import { Wrapper, type Call, type Policy, type Receiver, type Stage } from './policy.js';
import { COUNT, FUNCTION, objectOf, PAUSE, required } from './rules.js';

export interface RetryPolicy {
  /** How many attempts in all, the first included. */
  readonly attempts: number;
  /** The pause after the first failure, 100 unless set. It doubles after each further one. */
  readonly delay?: number;
  /** The longest pause: 30,000 or `delay`, whichever is more, unless set. */
  readonly maxDelay?: number;
  /** Whether this failure deserves another attempt. Every failure does unless set. */
  readonly when?: (error: unknown) => boolean;
}

export interface RetryDescription {
  /** `null` is unlimited. */
  readonly attempts: number | null;
  readonly delay?: number;
}

const DEFAULT_DELAY = 100;
const DEFAULT_MAX_DELAY = 30_000;

export const retry: Policy<RetryPolicy, RetryDescription> = {
  rule: objectOf<RetryPolicy>('{ attempts: 3 }', {
    attempts: required(COUNT),
    delay: PAUSE,
    maxDelay: PAUSE,
    when: FUNCTION,
  }),
  describe: ({ attempts, delay }) => ({ attempts: attempts === Infinity ? null : attempts, delay }),
  label: ({ attempts }) =>
    attempts === 1 ? '1 attempt' : `${attempts === Infinity ? 'unlimited' : attempts} attempts`,
  wrap: (policy, inner) => (call, receiver) => new Retried(policy, inner, call, receiver),
};

class Retried extends Wrapper {
  private failures = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly policy: RetryPolicy,
    inner: Stage,
    call: Call,
    receiver: Receiver,
  ) {
    super(inner, call, receiver);
  }

  override failed(error: unknown): void {
    const { policy } = this;
    if (++this.failures >= policy.attempts) return this.giveUp(error);
    let answer: unknown;
    try {
      answer = policy.when ? policy.when(error) : true;
    } catch (thrown) {
      return this.giveUp(this.keepingCause(thrown, error));
    }
    if (!isThenable(answer)) return this.decide(answer, error);
    // The types forbid an async `when`, but a promise is truthy and would retry everything.
    Promise.resolve(answer).then(
      (settled) => this.decide(settled, error),
      (thrown) => this.giveUp(this.keepingCause(thrown, error)),
    );
  }

  override cancel(reason: unknown): void {
    clearTimeout(this.timer);
    super.cancel(reason);
  }

  private decide(again: unknown, error: unknown): void {
    if (!again || this.cancelled) return this.giveUp(error);
    const pause = pauseAfter(this.failures, this.policy);
    this.call.retrying(error, pause);
    if (!this.cancelled) this.timer = setTimeout(() => this.start(), pause);
  }

  private giveUp(error: unknown): void {
    if (!this.cancelled) super.failed(error);
  }

  /** What `when` threw, in a form from which the method's own error can still be reached. */
  private keepingCause(thrown: unknown, cause: unknown): unknown {
    if (thrown === cause) return thrown;
    if (typeof thrown === 'object' && thrown !== null) {
      const own = (thrown as Error).cause;
      const hidden = { value: cause, writable: true, configurable: true };
      if (own === cause) return thrown;
      if (own === undefined && Reflect.defineProperty(thrown, 'cause', hidden)) return thrown;
    }
    const message = `The retry.when of ${this.call.name} threw: ${summary(thrown)}`;
    return new AggregateError([thrown, cause], message, { cause });
  }
}

function pauseAfter(failures: number, policy: RetryPolicy): number {
  const { delay = DEFAULT_DELAY, maxDelay = Math.max(delay, DEFAULT_MAX_DELAY) } = policy;
  const longest = Math.min(maxDelay, delay * 2 ** Math.min(failures - 1, 32));
  // Half of the pause is random, so that runs which failed together do not retry together.
  return Math.round(longest * (0.5 + Math.random() / 2));
}
