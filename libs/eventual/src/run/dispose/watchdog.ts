import { AsyncContext } from '../../async/context.js';
import { List, type Linked } from '../../async/list.js';

/** A time limit that has no timer yet, or has one. */
export class Watch implements Linked<Watch> {
  older: Watch | undefined;
  newer: Watch | undefined;
  private timer: NodeJS.Timeout | undefined;
  /** The timers of many runs are set together, and each must fire in the context of its own. */
  private readonly context = new AsyncContext();

  constructor(
    private readonly unarmed: List<Watch>,
    private readonly limit: number,
    private readonly expire: () => void,
  ) {}

  arm(): void {
    this.timer = this.context.run(() => setTimeout(this.expire, this.limit));
  }

  clear(): void {
    if (!this.unarmed.delete(this)) clearTimeout(this.timer);
  }
}

/**
 * Time limits for promises that mostly settle at once. A timer costs more than most disposers, so
 * one is set only for those that are still pending when the promise callbacks have run out.
 */
export class Watchdog {
  private readonly unarmed = new List<Watch>();
  private scheduled = false;

  watch(limit: number, expire: () => void): Watch {
    const watch = new Watch(this.unarmed, limit, expire);
    this.unarmed.add(watch);
    if (!this.scheduled) process.nextTick(() => this.armAll());
    this.scheduled = true;
    return watch;
  }

  private armAll(): void {
    this.scheduled = false;
    for (let watch = this.unarmed.takeOldest(); watch; watch = this.unarmed.takeOldest())
      watch.arm();
  }
}
