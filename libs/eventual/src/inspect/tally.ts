import type { NodeDescription } from '../describe/description.js';
import type { Call, Figures, MethodFigures } from './timeline.js';

const MOST_SAMPLES = 500;

/** Counts all that it is given, and keeps the latest times. */
export class Tally {
  private count = 0;
  private failures = 0;
  /** A ring, whose oldest time is at `next` once it is full. */
  private readonly times: number[] = [];
  private next = 0;

  add(time: number, failed: boolean): void {
    this.count++;
    if (failed) this.failures++;
    this.keep(time);
  }

  merge(other: Tally): void {
    this.count += other.count;
    this.failures += other.failures;
    for (const time of other.times) this.keep(time);
  }

  figures(): Figures {
    const sorted = this.times.toSorted((a, b) => a - b);
    const percentile = (share: number): number => sorted[Math.ceil(share * sorted.length) - 1];
    return {
      count: this.count,
      failures: this.failures,
      median: percentile(0.5),
      p95: percentile(0.95),
    };
  }

  private keep(time: number): void {
    this.times[this.next] = time;
    this.next = (this.next + 1) % MOST_SAMPLES;
  }
}

/** The calls of one method: in one run, on one route, or in all. */
export class MethodTally {
  private readonly calls = new Tally();
  private readonly counts = {
    runs: 0,
    critical: 0,
    criticalTime: 0,
    repeated: 0,
    batched: 0,
    cacheHits: 0,
    cacheMisses: 0,
    hedges: 0,
  };

  constructor(
    readonly graph: string,
    readonly node: NodeDescription,
  ) {}

  addCall({ own = 0, outcome, stretches, batch, cache, hedges }: Call): this {
    const { counts } = this;
    // A fallback hides the failure from the caller. It must not hide it here.
    this.calls.add(own, outcome === 'failed' || stretches.some(({ kind }) => kind === 'fallback'));
    if (batch) counts.batched++;
    if (cache) counts[cache === 'miss' ? 'cacheMisses' : 'cacheHits']++;
    counts.hedges += hedges;
    return this;
  }

  /** `criticalTime` is unset if the method was not on the run's critical path. */
  addRun(criticalTime: number | undefined, wasRepeated: boolean): this {
    this.counts.runs++;
    if (criticalTime !== undefined) this.counts.critical++;
    this.counts.criticalTime += criticalTime ?? 0;
    if (wasRepeated) this.counts.repeated++;
    return this;
  }

  merge(other: MethodTally): void {
    this.calls.merge(other.calls);
    const names = Object.keys(this.counts) as (keyof MethodTally['counts'])[];
    for (const name of names) this.counts[name] += other.counts[name];
  }

  figures(): MethodFigures {
    const { name, key } = this.node;
    return { name, key, graph: this.graph, ...this.calls.figures(), ...this.counts };
  }
}
