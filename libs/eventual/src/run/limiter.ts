/**
 * Caps the methods in flight. Places are given in the order they were asked for.
 *
 * A handle can outlive its call, in a field say. Whoever calls it then holds a place that we
 * cannot identify, so the limiter lends as many places as could be blocked that way: no more than
 * there are such waits, and no more than were taken when the latest of them began.
 */
export class Limiter {
  private waiting: (() => void)[] = [];
  private next = 0;
  private granting = false;
  private taken = 0;
  private strayWaits = 0;
  private suspects = 0;
  /** Counts the stray waits ever begun, so that a place knows whether it is among the suspects. */
  private epoch = 0;

  constructor(private places: number) {}

  /** Calls `granted` as soon as a place is free for it to `take`. */
  whenFree(granted: () => void): void {
    this.waiting.push(granted);
    this.grant();
  }

  /** Returns the ticket to `release` it with. */
  take(): number {
    this.taken++;
    return this.epoch;
  }

  release(ticket: number): void {
    this.taken--;
    if (ticket < this.epoch) this.suspects--;
    this.grant();
  }

  resize(change: 1 | -1): void {
    this.places += change;
    this.grant();
  }

  async duringStrayWait<T>(wait: () => Promise<T>): Promise<T> {
    this.epoch++;
    this.strayWaits++;
    this.suspects = this.taken;
    try {
      // Were the work started now, it would be a suspect of the caller's next wait in this tick.
      await Promise.resolve();
      const result = wait();
      this.grant();
      return await result;
    } finally {
      this.strayWaits--;
    }
  }

  private grant(): void {
    // A sync method returns its place from inside `granted`; only the outermost call loops.
    if (this.granting) return;
    this.granting = true;
    while (
      this.next < this.waiting.length &&
      this.taken < this.places + Math.min(this.strayWaits, this.suspects)
    ) {
      this.waiting[this.next++]();
    }
    if (this.next * 2 > this.waiting.length) {
      this.waiting = this.waiting.slice(this.next);
      this.next = 0;
    }
    this.granting = false;
  }
}
