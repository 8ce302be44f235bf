import type { EachNeed, Item, Need, Node } from './scenario.js';

/** A result is named for its node and for all that it was made from. */
export function labelOf(node: Node, args: readonly string[]): string {
  let hash = 7;
  for (const char of args.join()) hash = (hash * 31 + char.charCodeAt(0)) % 1_000_000_007;
  return `n${node.id}#${hash}`;
}

export const throwsFor = (node: Node, label: string): boolean =>
  node.flaky && Number(label.split('#')[1]) % 3 === 0;

export const itemsOf = (node: Node, label: string): string[] =>
  Array.from({ length: node.length }, (_, at) => `${label}[${at}]`);

/** How a failed `settled` need appears in a label. */
export const FAILED = 'failed';

/** The items that a node depends on, leaving out those that an `each` of its own supplies. */
export function itemsUsedBy(nodes: readonly Node[], id: number): Item[] {
  return nodes[id].needs.flatMap((need) => {
    if (need.form === 'item') return need.item;
    const used = itemsUsedBy(nodes, need.target);
    if (need.form !== 'each') return used;
    return [...itemsUsedBy(nodes, need.list), ...used.filter((item) => item !== need.item)];
  });
}

export interface Result {
  readonly label?: string;
  /** Each error that may be the first to arrive. */
  readonly errors: readonly string[];
  /** Those of them that get here with no method to pass through. */
  readonly prompt: readonly string[];
}

interface Run {
  readonly items: Partial<Record<Item, string>>;
  readonly results: Map<number, Result>;
  readonly parent?: Run;
}

const success = (label: string): Result => ({ label, errors: [], prompt: [] });

const isBelow = ({ parent }: Run, ancestor: Run): boolean =>
  parent !== undefined && (parent === ancestor || isBelow(parent, ancestor));

function together(parts: readonly Result[], join: (labels: string[]) => Result): Result {
  const errors = parts.flatMap((part) => part.errors);
  if (errors.length === 0) return join(parts.map(({ label }) => label!));
  return { errors, prompt: parts.flatMap((part) => part.prompt) };
}

/** What a graph must come to, found by plain recursion with no order and no time. */
export class Reference {
  readonly result: Result;
  /** How often a method may be called for each label. */
  readonly calls = new Map<string, number>();
  /** By node: how many calls may run at once. */
  readonly mostAtOnce: number[];
  hasFailures = false;
  private readonly thrownIn = new Map<string, Run>();

  constructor(private readonly nodes: readonly Node[]) {
    this.mostAtOnce = nodes.map(() => 0);
    this.result = this.node(nodes.length - 1, { items: { a: 'a', b: 'b' }, results: new Map() });
  }

  /** A node is made once, in the innermost run that has an item that it depends on. */
  private node(id: number, asker: Run): Result {
    const used = itemsUsedBy(this.nodes, id);
    let run = asker;
    while (run.parent && !used.some((item) => item in run.items)) run = run.parent;
    if (!run.results.has(id)) run.results.set(id, this.make(this.nodes[id], run));
    return run.results.get(id)!;
  }

  private make(node: Node, run: Run): Result {
    this.mostAtOnce[node.id]++;
    const args = node.needs.map((need) => this.need(need, run));
    return together(args, (labels) => {
      const label = labelOf(node, labels);
      this.calls.set(label, (this.calls.get(label) ?? 0) + 1);
      if (!throwsFor(node, label)) return success(label);
      this.hasFailures = true;
      this.thrownIn.set(label, run);
      return { errors: [label], prompt: [label] };
    });
  }

  private need(need: Need, run: Run): Result {
    if (need.form === 'item') {
      while (!(need.item in run.items)) run = run.parent!;
      return success(run.items[need.item]!);
    }
    if (need.form === 'each') return this.each(need, run);
    const result = this.node(need.target, run);
    if (need.form === 'settled') return success(result.label ?? FAILED);
    return need.form === 'lazy' ? { ...result, prompt: [] } : result;
  }

  private each({ list, item, target, settled, concurrency }: EachNeed, parent: Run): Result {
    return together([this.node(list, parent)], ([label]) => {
      const items = itemsOf(this.nodes[list], label);
      const results = items
        .map((value) => this.node(target, { items: { [item]: value }, results: new Map(), parent }))
        .map((result) => (settled ? success(result.label ?? FAILED) : result));
      if (concurrency && itemsUsedBy(this.nodes, target).includes(item)) {
        this.mostAtOnce[target] -= Math.max(0, items.length - concurrency);
      }
      const all = together(results, (labels) => success(`[${labels.join()}]`));
      // What fails outside the elements fails them only once they have been opened.
      return {
        ...all,
        prompt: all.prompt.filter((error) => isBelow(this.thrownIn.get(error)!, parent)),
      };
    });
  }
}
