/** Remembers its own place in a bag: -1 while it is in none. */
export interface Placed {
  position: number;
}

/** An unordered set for short-lived objects, which a `Set` would first have to hash. */
export class Bag<Item extends Placed> {
  readonly items: Item[] = [];

  get size(): number {
    return this.items.length;
  }

  add(item: Item): void {
    item.position = this.items.push(item) - 1;
  }

  delete(item: Item): boolean {
    if (item.position < 0) return false;
    const last = this.items.pop()!;
    if (last !== item) this.items[(last.position = item.position)] = last;
    item.position = -1;
    return true;
  }

  takeAll(): Item[] {
    for (const item of this.items) item.position = -1;
    return this.items.splice(0);
  }
}
