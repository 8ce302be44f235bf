/** Told once how a slot has settled. */
export interface Waiter {
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

/** Who waits for which slot. */
export class Waiters {
  private readonly bySlot = new Map<number, Set<Waiter>>();

  get isEmpty(): boolean {
    return this.bySlot.size === 0;
  }

  has(slot: number): boolean {
    return this.bySlot.has(slot);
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
    this.bySlot.delete(slot);
    return waiters;
  }

  all(): Waiter[] {
    return [...this.bySlot.values()].flatMap((waiters) => [...waiters]);
  }
}
