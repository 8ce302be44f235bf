import { EventualCancelledError } from '../errors/errors.js';
import { Budget, SHARE_OF_CALLS } from './budget.js';
import { PerMethod } from './per-method.js';
import type { Call, Policy, Receiver, Stage, Task } from './policy.js';
import { objectOf, PAUSE, required } from './rules.js';

export interface HedgePolicy {
  /** How long the first attempt runs alone. A time that 95% of the calls beat is a good start. */
  readonly after: number;
  /** The most second attempts, as a share of the first ones in the last 10 s. 0.1 unless set. */
  readonly budget?: number;
}

const DEFAULT_BUDGET = 0.1;
const budgets = new PerMethod(() => new Budget());

export const hedge: Policy<HedgePolicy, HedgePolicy> = {
  rule: objectOf<HedgePolicy>('{ after: 50 }', { after: required(PAUSE), budget: SHARE_OF_CALLS }),
  componentsOnly: true,
  describe: ({ after, budget }) => ({ after, budget }),
  label: ({ after }) => `hedge after ${after} ms`,
  wrap: (policy, inner) => (call, receiver) =>
    call.mayRepeat ? new Hedged(policy, inner, call, receiver) : inner(call, receiver),
};

/** Races a second attempt against a first one that is slow. */
class Hedged implements Task, Receiver {
  private readonly attempts: Task[] = [];
  private failures = 0;
  private timer: NodeJS.Timeout | undefined;
  private cancelled = false;

  constructor(
    private readonly policy: HedgePolicy,
    private readonly inner: Stage,
    private readonly call: Call,
    private readonly receiver: Receiver,
  ) {}

  start(): void {
    const attempt = this.inner(this.call, this);
    this.attempts.push(attempt);
    attempt.start();
  }

  cancel(reason: unknown): void {
    this.cancelled = true;
    clearTimeout(this.timer);
    for (const attempt of this.attempts) attempt.cancel(reason);
  }

  began(): void {
    if (this.attempts.length > 1) return;
    budgets.of(this.call.method).countFirstAttempt();
    this.timer = setTimeout(() => this.startSecond(), this.policy.after);
    this.receiver.began();
  }

  succeeded(value: unknown): void {
    clearTimeout(this.timer);
    // First, since a listener of the loser's signal may close the run, and the value would be lost.
    this.receiver.succeeded(value);
    if (this.attempts.length > 1) this.cancel(new EventualCancelledError(this.call.name));
  }

  failed(error: unknown): void {
    clearTimeout(this.timer);
    if (++this.failures === this.attempts.length) this.receiver.failed(error);
  }

  private startSecond(): void {
    const { call, policy } = this;
    if (!budgets.of(call.method).trySpend(policy.budget ?? DEFAULT_BUDGET)) {
      return call.tell({ type: 'method.overBudget', policy: 'hedge' });
    }
    call.hedging();
    if (!this.cancelled) this.start();
  }
}
