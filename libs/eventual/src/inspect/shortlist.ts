const MOST_IN_A_GROUP = 5;
const MOST_IN_ALL = 50;

interface Entry<Item> {
  readonly item: Item;
  readonly rank: number;
}

/**
 * Keeps the few items of highest rank in each group. When it is full, the largest group gives way,
 * so that a flood of one kind, such as 401s on one route, cannot push out the only one of another.
 */
export class Shortlist<Item> {
  /** Each group is in order, the highest rank first. */
  private readonly groups = new Map<string, Entry<Item>[]>();
  private size = 0;

  offer(item: Item, group: string, rank: number): void {
    const entries = this.groups.get(group) ?? [];
    entries.push({ item, rank });
    entries.sort((a, b) => b.rank - a.rank);
    this.groups.set(group, entries);
    this.size++;
    if (entries.length > MOST_IN_A_GROUP) this.dropLastOf(group);
    else if (this.size > MOST_IN_ALL) this.dropLastOf(this.largestGroup());
  }

  items(): Item[] {
    return [...this.groups.values()].flat().map(({ item }) => item);
  }

  /** Of those that are equally large, the one whose last item ranks lowest. */
  private largestGroup(): string {
    const [[group]] = [...this.groups].sort(
      ([, a], [, b]) => b.length - a.length || a.at(-1)!.rank - b.at(-1)!.rank,
    );
    return group;
  }

  private dropLastOf(group: string): void {
    const entries = this.groups.get(group)!;
    entries.pop();
    this.size--;
    if (entries.length === 0) this.groups.delete(group);
  }
}
