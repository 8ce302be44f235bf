/** Caps the methods in flight. Places are given in the order they were asked for. */
export class Limiter {
  private waiting: (() => void)[] = [];
  private next = 0;
  private granting = false;

  constructor(private free: number) {}

  /** Calls `granted` as soon as a place is free, having taken it. */
  acquire(granted: () => void): void {
    this.waiting.push(granted);
    this.adjust(0);
  }

  adjust(places: number): void {
    this.free += places;
    // A sync method returns its place from inside `granted`; only the outermost call loops.
    if (this.granting) return;
    this.granting = true;
    while (this.free > 0 && this.next < this.waiting.length) {
      this.free--;
      this.waiting[this.next++]();
    }
    if (this.next * 2 > this.waiting.length) {
      this.waiting = this.waiting.slice(this.next);
      this.next = 0;
    }
    this.granting = false;
  }
}

/**
 * The place of one call. A call that waits on a handle gives its place up and queues for one
 * again afterwards, or a limit of 1 would leave none for the method it is waiting for.
 *
 * A handle can outlive its call, in a field say. Whoever calls it then holds a place that we
 * cannot identify, so each such wait adds a place for as long as it lasts.
 */
export class Permit {
  private waits = 0;
  private finished = false;

  constructor(
    private readonly limiter: Limiter,
    /** The places it counts for: 1 while it runs, 0 while it waits, below 0 while it lends. */
    private held: number,
  ) {
    this.finished = held === 0;
  }

  finish(): void {
    this.finished = true;
    this.giveBack();
  }

  async during<T>(wait: () => Promise<T>): Promise<T> {
    this.waits++;
    this.giveBack();
    try {
      return await wait();
    } finally {
      this.waits--;
      if (this.finished || this.waits > 0) this.giveBack();
      else await this.resume();
    }
  }

  private resume(): Promise<void> {
    return new Promise((resolve) =>
      this.limiter.acquire(() => {
        this.held++;
        this.giveBack();
        resolve();
      }),
    );
  }

  /** Keeps no more than the call is due. */
  private giveBack(): void {
    const due = this.finished ? -this.waits : Math.min(this.held, this.waits > 0 ? 0 : 1);
    const surplus = this.held - due;
    this.held = due;
    this.limiter.adjust(surplus);
  }
}
