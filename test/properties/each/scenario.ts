import fc from 'fast-check';
import { among, list } from '../property.js';

/** The two keys that can stand for an element. The root run has a value of its own for each. */
export type Item = 'a' | 'b';

export interface EachNeed {
  readonly form: 'each';
  /** The node whose value's `items` are the list. */
  readonly list: number;
  readonly item: Item;
  readonly target: number;
  readonly settled: boolean;
  readonly concurrency?: number;
}

export type Need =
  | { readonly form: 'item'; readonly item: Item }
  | { readonly form: 'value' | 'settled' | 'lazy'; readonly target: number }
  | EachNeed;

/** A method whose result depends on nothing but the values that it is given. */
export interface Node {
  /** Its index. It needs only nodes with lower ones, and the last is the entry point. */
  readonly id: number;
  readonly needs: readonly Need[];
  /** Whether it is declared with `producer()`, and not with a decorator. */
  readonly short: boolean;
  readonly async: boolean;
  /** Whether it throws for about a third of all values. */
  readonly flaky: boolean;
  readonly disposer?: 'sync' | 'async';
  /** The length of its value, as a list. */
  readonly length: number;
}

export interface Scenario {
  readonly nodes: readonly Node[];
  /** Whether the items are `input()`s, or tokens. */
  readonly inputs: boolean;
  readonly concurrency?: number;
  readonly monitor: boolean;
  readonly cancels: boolean;
  readonly choices: readonly number[];
}

const drafts = (flaky: fc.Arbitrary<boolean>) =>
  fc.record({
    needs: list(
      fc.record({
        form: among('item', 'item', 'value', 'value', 'settled', 'lazy', 'each', 'each'),
        item: among<Item>('a', 'a', 'b'),
        back: fc.nat(2),
        list: fc.nat(7),
        settled: among(false, false, true),
        concurrency: among(undefined, undefined, 1, 2),
      }),
      1,
      3,
    ),
    short: among(true, false),
    async: among(false, true, true),
    flaky,
    disposer: among(undefined, undefined, 'sync', 'async'),
    length: among(2, 2, 3, 1, 0),
  });

type Draft = ReturnType<typeof drafts> extends fc.Arbitrary<infer T> ? T : never;

function toNodes(all: readonly Draft[]): Node[] {
  const needsOf = ({ needs, async }: Draft, id: number) =>
    needs.map(({ form, item, back, list, settled, concurrency }): Need => {
      if (form === 'item' || id === 0) return { form: 'item', item };
      const target = id - 1 - (back % id);
      if (form === 'each') return { form, list: list % id, item, target, settled, concurrency };
      return { form: form === 'lazy' && !async ? 'value' : form, target };
    });
  const needs = all.map(needsOf);
  // The key of an `each` may have no disposer.
  const keys = needs.flat().flatMap((need) => (need.form === 'each' ? need.target : []));
  return all.map((draft, id) => ({
    ...draft,
    id,
    needs: needs[id],
    disposer: keys.includes(id) ? undefined : draft.disposer,
  }));
}

export function scenarios({ failures }: { failures: boolean }): fc.Arbitrary<Scenario> {
  const sometimes = failures ? among(false, false, false, true) : among(false);
  return fc.record({
    nodes: list(drafts(sometimes), 2, 6).map(toNodes),
    inputs: fc.boolean(),
    concurrency: among(undefined, undefined, 1, 2),
    monitor: fc.boolean(),
    cancels: sometimes,
    choices: list(fc.nat(11), 0, 60),
  });
}
