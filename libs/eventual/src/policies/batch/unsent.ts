import { List } from '../../async/list.js';
import type { BatchCaller, Stand } from './batch-caller.js';

export const DEFAULT_MAX_SIZE = 1_000;

/** Callers with equal needs, whose call has not begun. One that leaves takes its key out. */
export class Unsent implements Stand {
  private readonly callers = new List<BatchCaller>();
  /** How many callers have each key. */
  private readonly keys = new Map<unknown, number>();

  constructor(private readonly emptied: () => void) {}

  /** The number of distinct keys. */
  get size(): number {
    return this.keys.size;
  }

  /** The size that it would have with these callers too. */
  sizeWith(callers: readonly BatchCaller[]): number {
    const added = new Set<unknown>();
    for (const { keyId } of callers) if (!this.keys.has(keyId)) added.add(keyId);
    return this.size + added.size;
  }

  add(caller: BatchCaller): void {
    this.callers.add(caller);
    this.keys.set(caller.keyId, (this.keys.get(caller.keyId) ?? 0) + 1);
    caller.movedTo(this);
  }

  remove(caller: BatchCaller): void {
    if (!this.callers.delete(caller)) return;
    const others = this.keys.get(caller.keyId)! - 1;
    if (others > 0) this.keys.set(caller.keyId, others);
    else this.keys.delete(caller.keyId);
    if (this.callers.isEmpty) this.emptied();
  }

  takeAll(): BatchCaller[] {
    return this.callers.takeAll();
  }
}
