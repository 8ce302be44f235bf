import fc from 'fast-check';
import { among, list } from '../../properties/property.js';

/** The root has the subcomponents `left` and `right`, and `left` has `inner`. */
export const LINEAGES = {
  root: ['root'],
  left: ['left', 'root'],
  inner: ['inner', 'left', 'root'],
  right: ['right', 'root'],
} as const;

export type Level = keyof typeof LINEAGES;
export type Child = Exclude<Level, 'root'>;
export type Item = 'a' | 'b';

export type Need =
  | { readonly form: 'item'; readonly item: Item }
  | { readonly form: 'value' | 'lazy'; readonly target: number }
  | { readonly form: 'each'; readonly item: Item; readonly target: number }
  | { readonly form: 'child'; readonly child: Child }
  | { readonly form: 'set' };

export interface Node {
  /** Its index. It needs only nodes with lower ones, and the last is the root's entry point. */
  readonly id: number;
  /** A `share` is a method that contributes to the set. A `listed` is a producer in `bindings`. */
  readonly kind: 'producer' | 'listed' | 'method' | 'share';
  /** The level that lists it, if any does. */
  readonly level: Level;
  readonly needs: readonly Need[];
  /** Whether it has to be retried the first time that it is given certain values. */
  readonly flaky: boolean;
}

export interface Scenario {
  readonly nodes: readonly Node[];
  /** The node that is each subcomponent's entry point. */
  readonly entries: Record<Child, number>;
  /** The items that each subcomponent binds anew, as inputs of its own. */
  readonly inputs: Record<Child, readonly Item[]>;
}

export const sees = (viewer: Level, level: Level) =>
  (LINEAGES[viewer] as readonly Level[]).includes(level);

const drafts = fc.record({
  kind: among<Node['kind']>('producer', 'producer', 'producer', 'listed', 'method', 'share'),
  level: among<Level>('root', 'root', 'left', 'left', 'inner', 'right'),
  flaky: among(false, false, true),
  needs: list(
    fc.record({
      form: among('item', 'value', 'value', 'lazy', 'each', 'each', 'child', 'child', 'set'),
      item: among<Item>('a', 'a', 'b'),
      child: among<Child>('left', 'left', 'inner', 'right'),
      back: fc.nat(3),
    }),
    1,
    3,
  ),
});

type Draft = typeof drafts extends fc.Arbitrary<infer T> ? T : never;

/** Bends the needs that would make a cycle, or a key that its asker cannot see. */
function toNodes(all: readonly Draft[], entries: Scenario['entries']): Node[] {
  const asked = [all.length - 1, ...Object.values(entries)];
  const kinds = all.map(({ kind }, id) =>
    asked.includes(id) && kind !== 'listed' ? 'producer' : kind,
  );
  const isSeenByAll = (id: number) => kinds[id] !== 'method' || all[id].level === 'root';
  return all.map(({ level, flaky, needs }, id) => ({
    id,
    kind: kinds[id],
    level,
    flaky,
    needs: needs.map(({ form, item, child, back }): Need => {
      if (form === 'child' && id > entries[child]) return { form, child };
      if (form === 'item' || id === 0) return { form: 'item', item };
      const target = id - 1 - (back % id);
      if (form === 'set' || kinds[target] === 'share') {
        return id > kinds.lastIndexOf('share') ? { form: 'set' } : { form: 'item', item };
      }
      if (form === 'each' && isSeenByAll(target)) return { form, item, target };
      return { form: form === 'lazy' ? form : 'value', target };
    }),
  }));
}

export const scenarios: fc.Arbitrary<Scenario> = fc
  .record({
    all: list(drafts, 4, 8),
    back: fc.tuple(fc.nat(2), fc.nat(2), fc.nat(4)),
    inputs: fc.record({
      left: among<Item[]>([], ['a']),
      inner: among<Item[]>([], ['b']),
      right: among<Item[]>([], ['a', 'b']),
    }),
  })
  .map(({ all, back, inputs }) => {
    const before = (id: number, by: number) => Math.max(0, id - 1 - by);
    const last = all.length - 1;
    const left = before(last, back[0]);
    const entries = { left, inner: before(left, back[1]), right: before(last, back[2]) };
    return { nodes: toNodes(all, entries), entries, inputs };
  });
