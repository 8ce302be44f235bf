import { isEach, type Ask, type EachAsk } from '../keys/ask.js';
import type { Key } from '../keys/key.js';
import type { Declaration, Level } from './level.js';
import { isInput } from './own-binding.js';

/** The key that stands for the element of an `each`, and the level that asks for the `each`. */
export interface Item {
  readonly key: Key;
  readonly level: Level;
}

/** Whether `key` means the element. It does not in a subcomponent further in that binds it anew. */
export function isHiddenBy(item: Item, key: Key, found: Declaration | undefined): boolean {
  if (key !== item.key) return false;
  return !found || found.unlisted === true || item.level.lineage.includes(found.level);
}

type Target = (key: Key, found: Declaration | undefined) => boolean;

/**
 * Which declarations depend on a target, through any chain of needs. That decides in which run a
 * value is made, so it has to be known before there are nodes.
 */
export class Dependence {
  private readonly known = new Map<Declaration, boolean>();
  /** For the way into an `each`, on which one more item is hidden. */
  private readonly inner = new Map<Level, Map<Key, Dependence>>();

  private constructor(
    private readonly isTarget: Target,
    /** A chain ends at one of these, whatever binds its key outside the element. */
    private readonly items: readonly Item[],
  ) {}

  /** On anything that the level binds or contributes. */
  static onLevel(level: Level, items: readonly Item[]): Dependence {
    return new Dependence((_, found) => found?.level === level && !found.unlisted, items);
  }

  /** On an element, inside the elements of `outer`. */
  static onItem(item: Item, outer: readonly Item[]): Dependence {
    const others = outer.filter(({ key }) => key !== item.key);
    return new Dependence((key, found) => isHiddenBy(item, key, found), others);
  }

  /** On another `input()` that has the name of this one. */
  static onNamesakeOf(input: Key): Dependence {
    const isNamesake: Target = (key, found) =>
      key !== input && isInput(key) && found?.input?.name === input.name;
    return new Dependence(isNamesake, []);
  }

  holdsFor(declaration: Declaration): boolean {
    if (!this.known.has(declaration)) this.explore(declaration);
    return this.known.get(declaration)!;
  }

  holdsForAsk(ask: Ask, level: Level): boolean {
    const next: Declaration[] = [];
    return this.follow(ask, level, next) || next.some((each) => this.holdsFor(each));
  }

  /** Walks forwards and then marks backwards, which takes neither recursion nor freedom from cycles. */
  private explore(start: Declaration): void {
    const users = new Map<Declaration, Declaration[]>([[start, []]]);
    const dependent = new Set<Declaration>();
    for (const declaration of users.keys()) {
      const level = declaration.child ?? declaration.level;
      const next: Declaration[] = [];
      const isDependent =
        this.known.get(declaration) ??
        declaration.needs.some((ask) => this.follow(ask, level, next));
      if (isDependent) dependent.add(declaration);
      for (const need of isDependent ? [] : next) {
        if (!users.has(need)) users.set(need, []);
        users.get(need)!.push(declaration);
      }
    }
    for (const each of dependent) for (const user of users.get(each)!) dependent.add(user);
    for (const each of users.keys()) this.known.set(each, dependent.has(each));
  }

  /** Whether the ask meets the target at once. If not, `next` gains what it leads to. */
  private follow(ask: Ask, level: Level, next: Declaration[]): boolean {
    if (ask.form === 'scoped') return false;
    if (isEach(ask) && this.followElement(ask, level, next)) return true;
    const { key } = ask;
    const found = level.find(key);
    const isHidden = this.items.some((item) => isHiddenBy(item, key, found));
    for (const source of [...(isHidden ? [] : [found]), ...level.contributionsTo(key)]) {
      if (this.isTarget(key, source)) return true;
      if (source) next.push(source);
    }
    return false;
  }

  private followElement({ each }: EachAsk, level: Level, next: Declaration[]): boolean {
    if (this.items.some((item) => item.key === each.item && item.level === level)) {
      return this.follow(each.of, level, next);
    }
    if (!this.inner.has(level)) this.inner.set(level, new Map());
    const byItem = this.inner.get(level)!;
    let inner = byItem.get(each.item);
    if (!inner) {
      inner = new Dependence(this.isTarget, [...this.items, { key: each.item, level }]);
      byItem.set(each.item, inner);
    }
    return inner.holdsForAsk(each.of, level);
  }
}
