import { EventualClosedError } from '../errors/errors.js';
import type { Execution } from './execution.js';
import type { Monitor } from './events.js';

export interface Log {
  log(message: string): void;
  warn(message: string): void;
  error(message: string, stack?: string): void;
}

export const DEFAULT_GRACE_PERIOD = 5_000;

/** What the runs of one application have in common, and the count of what they still have open. */
export class Host {
  /** Closed runs that have yet to dispose some of their values. */
  cleaning = 0;
  /** Closed runs in which an abandoned method is still running. */
  lingering = 0;
  lastAbandonedAt = 0;
  accepting = true;
  /** Open runs link to one another: a `Set` would cost a tenth of a small run. */
  private newest: Execution | undefined;
  private readonly watchers = new Set<() => void>();

  constructor(
    readonly log: Log,
    readonly monitors: readonly Monitor[] = [],
    readonly gracePeriod = DEFAULT_GRACE_PERIOD,
  ) {}

  get hasOpenRuns(): boolean {
    return this.newest !== undefined;
  }

  admit(run: Execution): void {
    run.older = this.newest;
    if (this.newest) this.newest.newer = run;
    this.newest = run;
  }

  dismiss(run: Execution): void {
    if (run.older) run.older.newer = run.newer;
    if (run.newer) run.newer.older = run.older;
    else if (this.newest === run) this.newest = run.older;
    run.older = run.newer = undefined;
  }

  /** Refuses new runs and cancels the open ones. */
  cancelAll(): void {
    this.accepting = false;
    while (this.newest) this.newest.abort('cancelled', new EventualClosedError('application'));
  }

  /** Resolves to whether `condition`, on the counts above, came to hold within `limit` ms. */
  until(condition: () => boolean, limit: number): Promise<boolean> {
    if (condition() || limit <= 0) return Promise.resolve(condition());
    return new Promise((resolve) => {
      const finish = (): void => {
        clearTimeout(timer);
        this.watchers.delete(check);
        resolve(condition());
      };
      const check = (): void => void (condition() && finish());
      const timer = setTimeout(finish, Math.min(limit, 2 ** 31 - 1));
      this.watchers.add(check);
    });
  }

  changed(): void {
    if (this.watchers.size > 0) for (const check of this.watchers) check();
  }

  logError(message: string, error: unknown): void {
    const { stack } = Object(error) as { stack?: unknown };
    this.log.error(message, typeof stack === 'string' ? stack : undefined);
  }
}
