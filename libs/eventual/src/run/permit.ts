import type { Limiter } from './limiter.js';

/**
 * The place of one call. A call that waits on a handle gives its place up and queues for one
 * again afterwards, or a limit of 1 would leave none for the method it is waiting for.
 */
export class Permit {
  private ticket: number | undefined;
  private waits = 0;
  private lending = false;

  constructor(
    private readonly limiter: Limiter,
    private state: 'running' | 'returned' | 'abandoned',
  ) {
    if (state === 'running') this.ticket = limiter.take();
  }

  /** The result may hold a promise of a wait that is still pending, and block its receiver. */
  returned(): void {
    this.state = 'returned';
    this.lending = this.waits > 0;
    if (this.lending) this.limiter.resize(1);
    this.release();
  }

  /** The call has no result that anyone will receive. */
  abandon(): void {
    this.state = 'abandoned';
    this.release();
  }

  during<T>(wait: () => Promise<T>): Promise<T> {
    if (this.state === 'running') return this.withoutPlace(wait);
    return this.state === 'returned' ? this.limiter.duringStrayWait(wait) : wait();
  }

  private async withoutPlace<T>(wait: () => Promise<T>): Promise<T> {
    this.waits++;
    this.release();
    try {
      return await wait();
    } finally {
      if (--this.waits === 0 && this.lending) this.limiter.resize(-1);
      if (this.needsPlace) await this.resume();
    }
  }

  private get needsPlace(): boolean {
    return this.state === 'running' && this.waits === 0 && this.ticket === undefined;
  }

  private resume(): Promise<void> {
    return new Promise((resolve) =>
      this.limiter.whenFree(() => {
        if (this.needsPlace) this.ticket = this.limiter.take();
        resolve();
      }),
    );
  }

  private release(): void {
    const { ticket } = this;
    this.ticket = undefined;
    if (ticket !== undefined) this.limiter.release(ticket);
  }
}
