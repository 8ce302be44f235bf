import { EventualTimeoutError } from '../errors/errors.js';
import type { Progress } from './diagnosis.js';

/** What a deadline needs of its run. */
export interface TimedRun {
  readonly name: string;
  /** Whether anyone is waiting for a value of the run, or of one of its children. */
  readonly owesAnswer: boolean;
  progress(): Progress;
  abort(outcome: 'failed', reason: unknown): void;
}

/**
 * A component's `timeout`. A run that owes nobody an answer when the time is up is left open, since
 * its values may still be in use, by a stream say. It times out when it is next asked for work.
 */
export class Deadline {
  /** Set once it has closed the run. */
  enforced = false;
  private passed = false;
  private readonly timer: NodeJS.Timeout;

  constructor(
    private readonly run: TimedRun,
    private readonly timeout: number,
  ) {
    this.timer = setTimeout(() => {
      this.passed = true;
      if (run.owesAnswer) this.enforce();
    }, timeout);
  }

  /** Closes the run if the time is up, and says whether it is. */
  enforce(): boolean {
    if (!this.passed) return false;
    const { running, waiting } = this.run.progress();
    const [first, second] = [running, waiting].map((nodes) => nodes.map((node) => node.name));
    this.enforced = true;
    this.run.abort('failed', new EventualTimeoutError(this.run.name, this.timeout, first, second));
    return true;
  }

  clear(): void {
    clearTimeout(this.timer);
  }
}
