import { AsyncLocalStorage } from 'node:async_hooks';
import type { Outcome } from '../policies/dispose.js';
import { onTermination } from './termination.js';

/** A boot, or an application with its boots. */
export interface Starting {
  readonly ready: boolean;
  /** Never rejects, and may be called again to wait for the first call. */
  rollBack(outcome: Outcome, cause: unknown): Promise<void>;
}

// When Nest fails it returns no application, so only the async context says whose boot it was.
const enclosing = new AsyncLocalStorage<readonly Startup[]>();
let users = 0;

/** Boots that stand or fall together. Until it ends, a signal to terminate rolls them back. */
export class Startup {
  /** Whether a signal has rolled it back. */
  interrupted = false;
  private over = false;
  private readonly stopListening = onTermination((signal, fatal) => {
    // With every boot done, a listener such as Nest's can shut down in good order.
    if (!fatal && this.parts.every(({ ready }) => ready)) return undefined;
    this.interrupted = true;
    return this.rollBack('cancelled', `${signal} was received.`);
  });

  constructor(private readonly parts: Starting[] = []) {}

  /** Adds `part` to each startup that the caller is running in, and says whether there was one. */
  static enlist(part: Starting): boolean {
    const open = (enclosing.getStore() ?? []).filter(({ over }) => !over);
    for (const { parts } of open) if (!parts.includes(part)) parts.push(part);
    return open.length > 0;
  }

  /** Looks after `part` while `step` runs, unless an enclosing startup does. */
  static async watch<T>(part: Starting, step: () => T | Promise<T>): Promise<T> {
    const own = Startup.enlist(part) ? undefined : new Startup([part]);
    try {
      return await step();
    } finally {
      own?.end();
    }
  }

  async run<T>(start: () => Promise<T>): Promise<T> {
    users++;
    try {
      return await enclosing.run([...(enclosing.getStore() ?? []), this], start);
    } finally {
      this.end();
      // Before Node 24, a storage in use slows down every promise of the process.
      if (--users === 0) enclosing.disable();
    }
  }

  /** The newest first, as it may be using the values of those before it. */
  async rollBack(outcome: Outcome, cause: unknown): Promise<void> {
    const { parts } = this;
    for (let part = parts.at(-1); part; part = parts.at(-1)) {
      await part.rollBack(outcome, cause);
      if (parts.includes(part)) parts.splice(parts.indexOf(part), 1);
    }
  }

  private end(): void {
    this.over = true;
    // Every socket and timer made meanwhile keeps this object, and must not keep the boots.
    void this.stopListening().then(() => (this.parts.length = 0));
  }
}
