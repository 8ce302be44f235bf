import { List, type Linked } from '../../async/list.js';

export interface Watched extends Linked<Watched> {
  /** Sets its timer. */
  arm(): void;
}

/**
 * Time limits for promises that mostly settle at once. A timer costs more than most disposers, so
 * one is set only for those that are still pending when the promise callbacks have run out.
 */
export class Watchdog {
  private readonly unarmed = new List<Watched>();
  private scheduled = false;

  watch(watched: Watched): void {
    this.unarmed.add(watched);
    if (!this.scheduled) process.nextTick(() => this.armAll());
    this.scheduled = true;
  }

  forget(watched: Watched): void {
    this.unarmed.delete(watched);
  }

  private armAll(): void {
    this.scheduled = false;
    for (const watched of this.unarmed.takeAll()) watched.arm();
  }
}
