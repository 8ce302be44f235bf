export interface Interval {
  readonly start: number;
  readonly end: number;
}

/** How much of the time from `from` to `to` lies in at least one of the intervals. */
export function timeCovered(intervals: readonly Interval[], from: number, to: number): number {
  let covered = 0;
  let reached = from;
  for (const { start, end } of intervals.toSorted((a, b) => a.start - b.start)) {
    const until = Math.min(end, to);
    covered += Math.max(0, until - Math.max(start, reached));
    reached = Math.max(reached, until);
  }
  return covered;
}
