/** Told once how a slot has settled. */
export interface Waiter {
  resolve(value: unknown): void;
  reject(error: unknown): void;
  /** Set if it only looks on, and is no reason to make the value. */
  readonly passive?: true;
}

/** Who waits for which slot. */
export class Waiters {
  private readonly bySlot = new Map<number, Set<Waiter>>();

  get isEmpty(): boolean {
    return this.bySlot.size === 0;
  }

  /** Whether anyone needs the slot's value. */
  wants(slot: number): boolean {
    for (const waiter of this.bySlot.get(slot) ?? []) if (!waiter.passive) return true;
    return false;
  }

  add(slot: number, waiter: Waiter): void {
    this.bySlot.set(slot, (this.bySlot.get(slot) ?? new Set<Waiter>()).add(waiter));
  }

  remove(slot: number, waiter: Waiter): void {
    const waiters = this.bySlot.get(slot);
    if (waiters?.delete(waiter) && waiters.size === 0) this.bySlot.delete(slot);
  }

  take(slot: number): Iterable<Waiter> | undefined {
    const waiters = this.bySlot.get(slot);
    if (waiters) this.bySlot.delete(slot);
    return waiters;
  }

  all(): Waiter[] {
    return [...this.bySlot.values()].flatMap((waiters) => [...waiters]);
  }
}
