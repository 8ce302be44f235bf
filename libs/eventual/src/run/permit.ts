import type { Execution } from './execution.js';
import { Lane, type Limiter, type Site } from './limiter.js';

/**
 * The place of one call. A call that waits on a handle gives its place up and queues for one
 * again afterwards, or a limit of 1 would leave none for the method it is waiting for.
 *
 * A handle, or a promise from one, can outlive the call in its result. Whoever awaits it then
 * keeps a place that we cannot identify, and such callers may hold them all. So while those waits
 * last, the call has a side lane with one place, only for the methods that its handles can reach.
 * None of them can be awaiting the same promise, for that would be a cycle.
 */
export class Permit {
  private state: 'running' | 'returned' | 'abandoned';
  private waits = 0;
  private sideLanes: Map<Limiter, Lane> | undefined;
  private lending = false;

  constructor(
    private readonly site: Site,
    /** The lane whose place it holds. The library's own steps hold none. */
    private lane: Lane | undefined,
  ) {
    this.state = lane ? 'running' : 'returned';
  }

  returned(): void {
    this.state = 'returned';
    this.release();
    this.reviewSideLanes();
  }

  /** The call has no result that anyone will receive. */
  abandon(): void {
    this.state = 'abandoned';
    this.release();
  }

  async during<T>(wait: () => Promise<T>): Promise<T> {
    this.waits++;
    this.release();
    this.reviewSideLanes();
    try {
      return await wait();
    } finally {
      this.waits--;
      this.reviewSideLanes();
      if (this.needsPlace) await this.resume();
    }
  }

  private get needsPlace(): boolean {
    return this.state === 'running' && this.waits === 0 && !this.lane;
  }

  private resume(): Promise<void> {
    return new Promise((resolve) =>
      this.site.run.limiter!.acquire(this.site, (lane) => {
        if (this.needsPlace) this.lane = lane;
        else lane.release();
        resolve();
      }),
    );
  }

  private release(): void {
    const { lane } = this;
    this.lane = undefined;
    lane?.release();
  }

  private reviewSideLanes(): void {
    const lending = this.state === 'returned' && this.waits > 0;
    if (lending === this.lending) return;
    this.lending = lending;
    for (const [limiter, lane] of (this.sideLanes ??= sideLanesFor(this.site))) {
      if (lending) limiter.open(lane);
      else limiter.close(lane);
    }
  }
}

/** One under each limit that the awaited work may meet: the run's own, and its ancestors'. */
function sideLanesFor({ run, step }: Site): Map<Limiter, Lane> {
  const reach = new Map<Execution, Set<number>>();
  for (const [ancestor, slot] of ancestry(run, step.slot)) {
    const { steps } = ancestor.scheduler.plan;
    const slots = new Set(steps[slot].deferred);
    for (const each of slots) {
      for (const next of [...steps[each].inputs, ...steps[each].deferred]) slots.add(next);
    }
    reach.set(ancestor, slots);
  }
  const admits = (other: Site): boolean => {
    const [common, slot] = ancestry(other.run, other.step.slot).find(([each]) => reach.has(each))!;
    return reach.get(common)!.has(slot);
  };
  const limiters = [...reach.keys()].flatMap(({ limiter }) => limiter ?? []);
  return new Map(limiters.map((limiter) => [limiter, new Lane(1, admits)]));
}

/** The run with the slot, then each ancestor with the slot of the subcomponent that leads to it. */
function ancestry(run: Execution, slot: number): [Execution, number][] {
  const line: [Execution, number][] = [[run, slot]];
  for (let { parent } = run; parent; { parent } = parent.run)
    line.push([parent.run, parent.anchor]);
  return line;
}
