import type { Rule } from './rules.js';

const SECONDS_COUNTED = 10;
/** So that a method which is seldom called can retry at all. */
const RESERVE = 10;

export const SHARE_OF_CALLS: Rule = {
  holds: (value) => typeof value === 'number' && value >= 0 && value < Infinity,
  expected: 'a share of the first attempts, such as 0.1 for a tenth',
};

/**
 * Caps the extra attempts of one method at a share of its first attempts. Without that, a service
 * that is slow because it is overloaded gets several times its load just when it can least bear it.
 */
export class Budget {
  /** One for each of the last seconds, the oldest first. */
  private readonly counts: { readonly second: number; first: number; extra: number }[] = [];

  countFirstAttempt(): void {
    this.current().first++;
  }

  /** Counts an extra attempt and returns true, unless it would exceed the budget. */
  trySpend(share: number): boolean {
    const current = this.current();
    const left = this.counts.reduce(
      (sum, { first, extra }) => sum + share * first - extra,
      RESERVE,
    );
    // A little slack, as thirty times 0.1 need not add up to 3.
    if (left < 1 - 1e-9) return false;
    current.extra++;
    return true;
  }

  private current(): Budget['counts'][number] {
    const { counts } = this;
    const second = Math.floor(performance.now() / 1000);
    const last = counts.at(-1);
    if (last?.second === second) return last;
    while (counts.length > 0 && counts[0].second <= second - SECONDS_COUNTED) counts.shift();
    return counts[counts.push({ second, first: 0, extra: 0 }) - 1];
  }
}
