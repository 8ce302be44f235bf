import { List, type Linked } from '../async/list.js';
import { labelError } from '../errors/error-label.js';
import { EventualClosedError } from '../errors/errors.js';
import { LONGEST_TIMER } from '../policies/rules.js';
import { Watchdog } from './dispose/watchdog.js';
import type { Monitor } from './monitor/events.js';
import { ThrottledLog, type Log } from './monitor/log.js';
import { DEFAULT_GRACE_PERIOD } from './settings.js';
import { Methods } from './sharing/methods.js';

/** What the registry needs of a run. */
export interface OpenRun extends Linked<OpenRun> {
  /** Whether anyone is waiting for a value of the run, or of one of its children. */
  readonly owesAnswer: boolean;
  abort(outcome: 'cancelled', reason: unknown): void;
}

export interface RegistryOptions {
  readonly monitors?: readonly Monitor[];
  readonly gracePeriod?: number;
  /** Whether one of the monitors is the user's, and so will tell of what no caller sees. */
  readonly isWatched?: boolean;
}

/** The runs of one application: what they have in common, and what they still have open. */
export class RunRegistry {
  readonly monitors: readonly Monitor[];
  readonly gracePeriod: number;
  readonly methods = new Methods();
  readonly watchdog = new Watchdog();
  /** For what happens in many runs, and that no caller sees. It is silent if a monitor listens. */
  readonly unseen: ThrottledLog | undefined;
  /** For likely mistakes in the user's code, of which no event tells a monitor. */
  readonly mistakes: ThrottledLog;
  /** Closed runs that have yet to dispose some of their values. */
  disposing = 0;
  /** Closed runs that are disposing, or in which an abandoned method is still running. */
  lingering = 0;
  lastAbandonedAt = 0;
  accepting = true;
  private readonly open = new List<OpenRun>();
  private readonly watchers = new Set<() => void>();

  constructor(
    readonly log: Log,
    options: RegistryOptions = {},
  ) {
    const { monitors = [], gracePeriod = DEFAULT_GRACE_PERIOD } = options;
    this.monitors = monitors;
    this.gracePeriod = gracePeriod;
    this.mistakes = new ThrottledLog(log);
    this.unseen = (options.isWatched ?? monitors.length > 0) ? undefined : new ThrottledLog(log);
  }

  get hasOpenRuns(): boolean {
    return !this.open.isEmpty;
  }

  /** Whether anyone is waiting for a value of any open run. */
  get hasPendingWork(): boolean {
    return this.open.some((run) => run.owesAnswer);
  }

  /** The open runs of which someone is waiting for a value. */
  pendingRuns(): OpenRun[] {
    return this.open.toArray().filter((run) => run.owesAnswer);
  }

  opened(run: OpenRun): void {
    this.open.add(run);
  }

  closed(run: OpenRun): void {
    this.open.delete(run);
  }

  teardownBegan(abandonsMethods: boolean): void {
    this.disposing++;
    this.lingering++;
    if (abandonsMethods) this.lastAbandonedAt = performance.now();
  }

  valuesDisposed(): void {
    this.disposing--;
  }

  teardownEnded(): void {
    this.lingering--;
  }

  refuseNewRuns(): void {
    this.accepting = false;
  }

  /** Refuses new runs and cancels the open ones, the newest first. */
  cancelAll(): void {
    this.refuseNewRuns();
    const { open } = this;
    while (open.newest) open.newest.abort('cancelled', new EventualClosedError('application'));
  }

  /** Resolves to whether `condition`, on the state above, came to hold within `limit` ms. */
  until(condition: () => boolean, limit: number): Promise<boolean> {
    if (condition() || limit <= 0) return Promise.resolve(condition());
    return new Promise((resolve) => {
      const finish = (): void => {
        clearTimeout(timer);
        this.watchers.delete(check);
        resolve(condition());
      };
      const check = (): void => void (condition() && finish());
      const timer = setTimeout(finish, Math.min(limit, LONGEST_TIMER));
      this.watchers.add(check);
    });
  }

  /** Has the conditions of `until` looked at again. */
  changed(): void {
    if (this.watchers.size > 0) for (const check of this.watchers) check();
  }

  /** Without a monitor, a fallback would hide even a `TypeError` for good. */
  fellBack(method: string, error: unknown): void {
    if (!this.unseen) return;
    const { type, code } = labelError(error);
    this.unseen.warn(
      `${method} ${type}`,
      () =>
        `${method} failed with ${type}${code ? ` (${code})` : ''}, and its fallback was used. ` +
        'Add a monitor to hear of each such failure, with its error.',
    );
  }

  logError(message: string, error: unknown): void {
    const { stack } = Object(error) as { stack?: unknown };
    this.log.error(message, typeof stack === 'string' ? stack : undefined);
  }
}
