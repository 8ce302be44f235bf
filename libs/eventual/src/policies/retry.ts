import { isThenable } from '../async/thenable.js';
import { summary } from '../errors/listing.js';
import { Budget, SHARE_OF_CALLS } from './budget.js';
import { PerMethod } from './per-method.js';
import type { Call, Policy, Receiver, Stage } from './policy.js';
import { COUNT, FUNCTION, objectOf, PAUSE, required } from './rules.js';
import { Wrapper } from './wrapper.js';

export interface RetryPolicy {
  /** How many attempts in all, the first included. */
  readonly attempts: number;
  /** The pause after the first failure, 100 unless set. It doubles after each further one. */
  readonly delay?: number;
  /** The longest pause: 30,000 or `delay`, whichever is more, unless set. */
  readonly maxDelay?: number;
  /** Whether this failure deserves another attempt. Every failure does unless set. */
  readonly when?: (error: unknown) => boolean;
  /** The most retries, over all runs, as a share of the first attempts in the last 10 s. */
  readonly budget?: number;
}

export interface RetryDescription {
  /** `null` is unlimited. */
  readonly attempts: number | null;
  readonly delay?: number;
  readonly budget?: number;
}

const DEFAULT_DELAY = 100;
const DEFAULT_MAX_DELAY = 30_000;
const budgets = new PerMethod(() => new Budget());

export const retry: Policy<RetryPolicy, RetryDescription> = {
  rule: objectOf<RetryPolicy>('{ attempts: 3 }', {
    attempts: required(COUNT),
    delay: PAUSE,
    maxDelay: PAUSE,
    when: FUNCTION,
    budget: SHARE_OF_CALLS,
  }),
  describe: ({ attempts, delay, budget }) => ({
    attempts: attempts === Infinity ? null : attempts,
    delay,
    budget,
  }),
  label: ({ attempts }) =>
    attempts === 1 ? '1 attempt' : `${attempts === Infinity ? 'unlimited' : attempts} attempts`,
  wrap: (policy, inner) => (call, receiver) =>
    call.mayRepeat ? new Retried(policy, inner, call, receiver) : inner(call, receiver),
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
    if (policy.budget !== undefined) budgets.of(call.method).countFirstAttempt();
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
    const { budget } = this.policy;
    if (budget !== undefined && !budgets.of(this.call.method).trySpend(budget)) {
      this.call.tell({ type: 'method.overBudget', policy: 'retry' });
      return this.giveUp(error);
    }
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
