import { NONE } from '../graph/plan.js';

/** Told once how a slot has settled. */
export interface Waiter {
  resolve(value: unknown): void;
  reject(error: unknown): void;
  /** Set if it only looks on, and is no reason to make the value. */
  readonly passive?: true;
}

/** Who waits for which slot. Most runs have only one waiter, which then costs no map. */
export class Waiters {
  private soleSlot = NONE;
  private sole: Waiter | undefined;
  private others: Map<number, Set<Waiter>> | undefined;

  get isEmpty(): boolean {
    return !this.sole && !this.others?.size;
  }

  /** Whether anyone needs the slot's value. */
  wants(slot: number): boolean {
    if (slot === this.soleSlot && this.sole && !this.sole.passive) return true;
    for (const waiter of this.others?.get(slot) ?? []) if (!waiter.passive) return true;
    return false;
  }

  add(slot: number, waiter: Waiter): void {
    if (this.isEmpty) {
      this.soleSlot = slot;
      this.sole = waiter;
      return;
    }
    const others = (this.others ??= new Map<number, Set<Waiter>>());
    others.set(slot, (others.get(slot) ?? new Set<Waiter>()).add(waiter));
  }

  remove(slot: number, waiter: Waiter): void {
    if (waiter === this.sole) this.sole = undefined;
    const waiters = this.others?.get(slot);
    if (waiters?.delete(waiter) && waiters.size === 0) this.others!.delete(slot);
  }

  takeSole(slot: number): Waiter | undefined {
    if (slot !== this.soleSlot) return undefined;
    const { sole } = this;
    this.sole = undefined;
    return sole;
  }

  takeOthers(slot: number): Iterable<Waiter> | undefined {
    const waiters = this.others?.get(slot);
    if (waiters) this.others!.delete(slot);
    return waiters;
  }

  takeAll(): Waiter[] | undefined {
    if (this.isEmpty) return undefined;
    const others = Array.from(this.others?.values() ?? [], (waiters) => [...waiters]);
    const all = [this.sole ?? [], ...others].flat();
    this.sole = this.others = undefined;
    return all;
  }
}
