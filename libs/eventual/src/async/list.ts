/** An item that carries its own links. Only the list that it is in writes them. */
export interface Linked<Item> {
  older: Item | undefined;
  newer: Item | undefined;
}

/**
 * Items in the order they were added, each in one list at most. Adding and deleting take constant
 * time. A `Set` would have to hash each short-lived item, which costs a tenth of a small run, and
 * gets slower at finding its first item the more have been deleted.
 */
export class List<Item extends Linked<Item>> {
  oldest: Item | undefined;
  newest: Item | undefined;

  get isEmpty(): boolean {
    return this.oldest === undefined;
  }

  add(item: Item): void {
    item.older = this.newest;
    if (this.newest) this.newest.newer = item;
    else this.oldest = item;
    this.newest = item;
  }

  /** Returns whether the item was in the list. */
  delete(item: Item): boolean {
    const { older, newer } = item;
    if (!older && this.oldest !== item) return false;
    if (older) older.newer = newer;
    else this.oldest = newer;
    if (newer) newer.older = older;
    else this.newest = older;
    item.older = item.newer = undefined;
    return true;
  }

  takeOldest(): Item | undefined {
    const { oldest } = this;
    if (oldest) this.delete(oldest);
    return oldest;
  }

  takeAll(): Item[] {
    const items = this.toArray();
    for (const item of items) item.older = item.newer = undefined;
    this.oldest = this.newest = undefined;
    return items;
  }

  some(holds: (item: Item) => boolean): boolean {
    for (let item = this.oldest; item; item = item.newer) if (holds(item)) return true;
    return false;
  }

  /** A copy, so that the list may change while the caller goes through it. */
  toArray(): Item[] {
    const items: Item[] = [];
    for (let item = this.oldest; item; item = item.newer) items.push(item);
    return items;
  }
}

/** Lets a value that has no links of its own be in a list, or in several. */
export class Entry<Value> implements Linked<Entry<Value>> {
  older: Entry<Value> | undefined;
  newer: Entry<Value> | undefined;
  private list: List<Entry<Value>> | undefined;

  constructor(
    list: List<Entry<Value>>,
    readonly value: Value,
  ) {
    (this.list = list).add(this);
  }

  remove(): void {
    this.list?.delete(this);
    this.list = undefined;
  }
}
