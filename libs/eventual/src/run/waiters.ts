/** Told once how a slot has settled. */
export interface Waiter {
  resolve(value: unknown): void;
  reject(error: unknown): void;
  /** Set if it only looks on, and is no reason to make the value. */
  readonly passive?: true;
}

/** Who waits for which slot. */
export class Waiters {
  /** `wanting` counts those that are not passive: a `Set` is slow to search after many deletions. */
  private readonly bySlot = new Map<number, { readonly all: Set<Waiter>; wanting: number }>();

  get isEmpty(): boolean {
    return this.bySlot.size === 0;
  }

  /** Whether anyone needs the slot's value. */
  wants(slot: number): boolean {
    return (this.bySlot.get(slot)?.wanting ?? 0) > 0;
  }

  /** Add a waiter to a slot once. */
  add(slot: number, waiter: Waiter): void {
    let waiting = this.bySlot.get(slot);
    if (!waiting) this.bySlot.set(slot, (waiting = { all: new Set(), wanting: 0 }));
    waiting.all.add(waiter);
    if (!waiter.passive) waiting.wanting++;
  }

  remove(slot: number, waiter: Waiter): void {
    const waiting = this.bySlot.get(slot);
    if (!waiting?.all.delete(waiter)) return;
    if (!waiter.passive) waiting.wanting--;
    if (waiting.all.size === 0) this.bySlot.delete(slot);
  }

  take(slot: number): Iterable<Waiter> | undefined {
    const waiting = this.bySlot.get(slot);
    if (waiting) this.bySlot.delete(slot);
    return waiting?.all;
  }

  all(): Waiter[] {
    return [...this.bySlot.values()].flatMap(({ all }) => [...all]);
  }
}
