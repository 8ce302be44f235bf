import type { Step } from '../graph/plan.js';
import type { Execution } from './execution.js';

/** A step of one run. */
export interface Site {
  readonly run: Execution;
  readonly step: Step;
}

/** A call's wish for a place. It may stand in several lanes, and is served by the first. */
interface Claim {
  readonly site: Site;
  readonly granted: (lane: Lane) => void;
  served: boolean;
}

/** Some places, and the calls that queue for them in the order they asked. */
export class Lane {
  private queue: Claim[] = [];
  private next = 0;
  private serving = false;

  constructor(
    private free: number,
    private readonly admits: (site: Site) => boolean = () => true,
  ) {}

  get waiting(): Claim[] {
    return this.queue.slice(this.next).filter((claim) => !claim.served);
  }

  offer(claim: Claim): void {
    if (claim.served || !this.admits(claim.site)) return;
    this.queue.push(claim);
    this.serve();
  }

  release(): void {
    this.free++;
    this.serve();
  }

  clear(): void {
    this.queue = [];
    this.next = 0;
  }

  private serve(): void {
    // A sync method returns its place from inside `granted`; only the outermost call loops.
    if (this.serving) return;
    this.serving = true;
    while (this.free > 0 && this.next < this.queue.length) {
      const claim = this.queue[this.next++];
      if (claim.served) continue;
      claim.served = true;
      this.free--;
      claim.granted(this);
    }
    if (this.next * 2 > this.queue.length) {
      this.queue = this.queue.slice(this.next);
      this.next = 0;
    }
    this.serving = false;
  }
}

/** Caps the methods in flight. Side lanes, which admit only certain calls, come and go. */
export class Limiter {
  private readonly main: Lane;
  private readonly sideLanes = new Set<Lane>();

  constructor(places: number) {
    this.main = new Lane(places);
  }

  /** Calls `granted` with the lane whose place it has been given, and must `release`. */
  acquire(site: Site, granted: (lane: Lane) => void): void {
    const claim = { site, granted, served: false };
    this.main.offer(claim);
    for (const lane of this.sideLanes) lane.offer(claim);
  }

  open(lane: Lane): void {
    this.sideLanes.add(lane);
    for (const claim of this.main.waiting) if (this.sideLanes.has(lane)) lane.offer(claim);
  }

  close(lane: Lane): void {
    this.sideLanes.delete(lane);
    lane.clear();
  }
}
