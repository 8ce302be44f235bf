import { List } from '../../async/list.js';
import type { BatchCaller, Stand } from './batch-caller.js';

export const DEFAULT_MAX_SIZE = 1_000;

/** Callers with equal needs, whose call has not begun. One that leaves takes its key out. */
export class Unsent implements Stand {
  private readonly callers = new List<BatchCaller>();
  private count = 0;
  /** How many callers have each key. Most batches have too few callers for that to matter. */
  private keys: Map<unknown, number> | undefined;

  constructor(private readonly emptied: () => void) {}

  get first(): BatchCaller | undefined {
    return this.callers.oldest;
  }

  /** Whether it has `size` distinct keys, or more. */
  reaches(size: number): boolean {
    return this.count >= size && this.countedKeys().size >= size;
  }

  /** Whether it would have more than `size` distinct keys with these callers too. */
  exceedsWith(callers: readonly BatchCaller[], size: number): boolean {
    if (this.count + callers.length <= size) return false;
    const keys = this.countedKeys();
    const added = new Set<unknown>();
    for (const { keyId } of callers) if (!keys.has(keyId)) added.add(keyId);
    return keys.size + added.size > size;
  }

  add(caller: BatchCaller): void {
    this.callers.add(caller);
    this.count++;
    if (this.keys) tally(this.keys, caller, 1);
    caller.movedTo(this);
  }

  remove(caller: BatchCaller): void {
    if (!this.callers.delete(caller)) return;
    if (this.keys) tally(this.keys, caller, -1);
    if (--this.count === 0) this.emptied();
  }

  takeAll(): BatchCaller[] {
    return this.callers.takeAll();
  }

  private countedKeys(): Map<unknown, number> {
    if (this.keys) return this.keys;
    this.keys = new Map();
    for (const caller of this.callers.toArray()) tally(this.keys, caller, 1);
    return this.keys;
  }
}

function tally(keys: Map<unknown, number>, { keyId }: BatchCaller, change: 1 | -1): void {
  const count = (keys.get(keyId) ?? 0) + change;
  if (count > 0) keys.set(keyId, count);
  else keys.delete(keyId);
}
