// The rules of where a value is made, written as an interpreter that knows nothing of the linker.
import { LINEAGES, sees } from './scenario.js';
import type { Child, Item, Level, Need, Node, Scenario } from './scenario.js';

/** A run of a level, or of an element. */
interface Run {
  readonly level?: Level;
  readonly given: Partial<Record<Item, string>>;
  readonly made: Map<unknown, string>;
}

/** Where something is asked for: the level whose bindings are seen, and the runs around it. */
interface Place {
  readonly level: Level;
  /** The innermost last. */
  readonly runs: readonly Run[];
}

export const ELEMENTS = ['x', 'y'];
export const givenTo = (level: Level, items: readonly Item[]) =>
  Object.fromEntries(items.map((item) => [item, `${level}.${item}`]));
export const labelOf = (id: number, values: readonly unknown[]) => `n${id}(${values.join(' ')})`;

const parentOf = (child: Child) => LINEAGES[child][1];
const runOf = (level: Level, { runs }: Place) => runs.findLast((run) => run.level === level)!;

export class Reference {
  /** The label of each value, as often as it is made. */
  readonly calls: string[] = [];
  readonly result: string;

  constructor(private readonly scenario: Scenario) {
    const root: Run = { level: 'root', given: givenTo('root', ['a', 'b']), made: new Map() };
    const target = scenario.nodes.length - 1;
    this.result = this.value({ form: 'value', target }, { level: 'root', runs: [root] });
  }

  private value(need: Need, at: Place): string {
    switch (need.form) {
      case 'item':
        return this.giver(need.item, at).given[need.item]!;
      case 'set':
        return `{${this.shares(at).map((node) => this.make(node, at))}}`;
      case 'child':
        if (!sees(at.level, parentOf(need.child))) return '-';
        return this.value(
          this.entry(need.child),
          this.inChild(need.child, this.innermost(this.uses(need, at), at)),
        );
      case 'each': {
        const { runs } = this.innermost([runOf(at.level, at), ...this.uses(need, at)], at);
        const inside = (element: string) => this.inElement(need.item, element, { ...at, runs });
        const key = { form: 'value', target: need.target } as const;
        const once = this.scenario.nodes.flatMap(({ needs }) => needs).indexOf(need);
        return this.once(`each ${once}`, { ...at, runs }, () => {
          return `[${ELEMENTS.map((element) => this.value(key, inside(element)))}]`;
        });
      }
      default: {
        const node = this.scenario.nodes[need.target];
        return this.isHidden(node, at) ? '-' : this.make(node, at);
      }
    }
  }

  private make(node: Node, asked: Place): string {
    const at = this.innermost(this.usedBy(node, asked), asked);
    return this.once(`node ${node.id}`, at, () => {
      const values = node.needs.map((need) => this.value(need, at));
      this.calls.push(labelOf(node.id, values));
      return labelOf(node.id, values);
    });
  }

  private once(what: string, { level, runs }: Place, make: () => string): string {
    const { made } = runs.at(-1)!;
    const key = `${what} of ${level}`;
    if (!made.has(key)) made.set(key, make());
    return made.get(key)!;
  }

  /** The runs that give or bind something on which the need depends. */
  private uses(need: Need, at: Place): Run[] {
    const around = (runs: Run[]) => runs.filter((run) => at.runs.includes(run));
    switch (need.form) {
      case 'item':
        return [this.giver(need.item, at)];
      case 'set':
        return this.shares(at).flatMap((node) => this.usedBy(node, at));
      case 'child': {
        if (!sees(at.level, parentOf(need.child))) return [];
        const inside = this.inChild(need.child, at);
        const nested = need.child === 'left' ? [{ form: 'child', child: 'inner' } as const] : [];
        const used = [this.entry(need.child), ...nested].flatMap((way) => this.uses(way, inside));
        return [runOf(parentOf(need.child), at), ...around(used)];
      }
      case 'each': {
        const key = { form: 'value', target: need.target } as const;
        return around(this.uses(key, this.inElement(need.item, 'any', at)));
      }
      default: {
        const node = this.scenario.nodes[need.target];
        return this.isHidden(node, at) ? [] : this.usedBy(node, at);
      }
    }
  }

  private usedBy({ kind, level, needs }: Node, asked: Place): Run[] {
    const isListed = kind !== 'producer' && sees(asked.level, level);
    const at = isListed ? { ...asked, level } : asked;
    return [...(isListed ? [runOf(level, at)] : []), ...needs.flatMap((n) => this.uses(n, at))];
  }

  /** The place that has just the runs up to the last one used, and sees their innermost level. */
  private innermost(used: readonly Run[], { level, runs }: Place): Place {
    const levels: readonly Level[] = LINEAGES[level];
    return {
      level: levels.find((each) => used.some((run) => run.level === each)) ?? 'root',
      runs: runs.slice(0, Math.max(0, ...used.map((run) => runs.indexOf(run))) + 1),
    };
  }

  private giver(item: Item, at: Place): Run {
    return at.runs.findLast((run) => item in run.given && sees(at.level, run.level ?? 'root'))!;
  }

  private shares(at: Place): Node[] {
    return LINEAGES[at.level]
      .toReversed()
      .flatMap((level) =>
        this.scenario.nodes.filter((n) => n.kind === 'share' && n.level === level),
      );
  }

  private isHidden({ kind, level }: Node, at: Place): boolean {
    return kind === 'method' && !sees(at.level, level);
  }

  private entry(child: Child): Need {
    return { form: 'value', target: this.scenario.entries[child] };
  }

  private inChild(level: Child, { runs }: Place): Place {
    const given = givenTo(level, this.scenario.inputs[level]);
    return { level, runs: [...runs, { level, given, made: new Map() }] };
  }

  private inElement(item: Item, element: string, { level, runs }: Place): Place {
    return { level, runs: [...runs, { given: { [item]: element }, made: new Map() }] };
  }
}
