import { setImmediate } from 'node:timers';
import type { BatchCaller } from './batch-caller.js';
import { DEFAULT_MAX_SIZE, Unsent } from './unsent.js';

/** Merges the batches of one shared method that are sent in the same turn of the event loop. */
export class Pool {
  private merged = new Map<string, Unsent>();
  private isFlushDue = false;

  constructor(private readonly send: (callers: BatchCaller[]) => void) {}

  /** A run's batch is never split, so that it has one answer from one moment. */
  add(callers: readonly BatchCaller[], fingerprint: string): void {
    const { maxSize = DEFAULT_MAX_SIZE } = callers[0].policy;
    const overflows = this.merged.get(fingerprint)?.exceedsWith(callers, maxSize);
    const displaced = overflows ? this.take(fingerprint) : [];

    const unsent = this.merged.get(fingerprint) ?? this.open(fingerprint);
    for (const caller of callers) unsent.add(caller);
    // Last, as a call runs the user's code, which may cancel callers or add others.
    if (displaced.length > 0) this.send(displaced);
  }

  private open(fingerprint: string): Unsent {
    const unsent = new Unsent(() => this.merged.delete(fingerprint));
    this.merged.set(fingerprint, unsent);
    if (!this.isFlushDue) setImmediate(() => this.flush());
    this.isFlushDue = true;
    return unsent;
  }

  private take(fingerprint: string): BatchCaller[] {
    const callers = this.merged.get(fingerprint)!.takeAll();
    this.merged.delete(fingerprint);
    return callers;
  }

  private flush(): void {
    this.isFlushDue = false;
    for (const fingerprint of [...this.merged.keys()]) {
      if (this.merged.has(fingerprint)) this.send(this.take(fingerprint));
    }
    // A map that lives long and keeps being emptied leaves garbage that only a full collection frees.
    if (this.merged.size === 0) this.merged = new Map();
  }
}
