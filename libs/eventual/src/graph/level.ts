import { toAsk, type Ask } from '../keys/ask.js';
import type { Key } from '../keys/key.js';
import type { Binding, ComponentRecord, InputRecord } from './binding.js';
import { isInput, ownBinding } from './own-binding.js';

/** A binding or a subcomponent, and the level that has it. */
export type Declaration = {
  readonly level: Level;
  readonly needs: readonly Ask[];
  /** Set for a producer or an input that nobody lists. `level` is then the one that asked. */
  readonly unlisted?: true;
} & (
  | { readonly binding: Binding; readonly input?: InputRecord; readonly child?: undefined }
  | { readonly child: Level; readonly binding?: undefined; readonly input?: undefined }
);

/** What a component or a subcomponent declares. It has no nodes: several graphs may be made of it. */
export class Level {
  /** Its inputs, and then its other bindings. */
  readonly bindings: Declaration[] = [];
  readonly children: Declaration[] = [];
  /** The bindings of the modules that an ancestor lists too, and so has for itself. */
  readonly yielded: Binding[] = [];
  private readonly byKey = new Map<Key, Declaration>();
  private readonly contributions = new Map<Key, Declaration[]>();
  private readonly unlisted = new Map<Key, Declaration>();

  constructor(
    readonly record: ComponentRecord,
    /** What a test has in the place of a producer. */
    private readonly replacement: (key: Key) => Binding | undefined,
    readonly parent?: Level,
  ) {
    for (const input of record.inputs) this.add(this.declareInput(input));
    const inherited = new Set(this.lineage.slice(1).flatMap(({ record }) => record.modules));
    for (const binding of record.bindings) {
      if (binding.module && inherited.has(binding.module)) this.yielded.push(binding);
      else this.add(this.declare(binding));
    }
    for (const each of record.subcomponents) {
      const child = new Level(each, replacement, this);
      const declaration = { level: this, child, needs: child.waysIn };
      this.children.push(declaration);
      if (!this.byKey.has(each.key)) this.byKey.set(each.key, declaration);
    }
  }

  /** This level, and then its ancestors. */
  get lineage(): Level[] {
    return [this, ...(this.parent?.lineage ?? [])];
  }

  /** All that a run can be asked for. */
  get waysIn(): Ask[] {
    const { entryPoints, members, subcomponents } = this.record;
    return [
      ...entryPoints.values(),
      ...[...members.values()].flatMap(({ needs }) => needs),
      ...subcomponents.map(({ key }) => toAsk(key)),
    ];
  }

  /** What gives the key its value here: a binding of this level or above, or else its own. */
  find(key: Key): Declaration | undefined {
    return this.findListed(key) ?? this.findUnlisted(key);
  }

  /** Those of the root first. */
  contributionsTo(key: Key): Declaration[] {
    return [...(this.parent?.contributionsTo(key) ?? []), ...(this.contributions.get(key) ?? [])];
  }

  private findListed(key: Key): Declaration | undefined {
    return this.byKey.get(key) ?? this.parent?.findListed(key);
  }

  private findUnlisted(key: Key): Declaration | undefined {
    const own = ownBinding(key);
    if (own && !this.unlisted.has(key)) {
      const { name, optional = false } = own;
      const declaration =
        own.kind === 'input'
          ? this.declareInput({ name, key, optional, inferred: true })
          : this.declare(this.replacement(key) ?? own);
      this.unlisted.set(key, { ...declaration, unlisted: true });
    }
    return this.unlisted.get(key);
  }

  private declare(binding: Binding): Declaration {
    const { method, needs } = binding;
    const owner = method && 'owner' in method ? [toAsk(method.owner)] : [];
    return { level: this, binding, needs: [...owner, ...needs] };
  }

  private declareInput(input: InputRecord): Declaration {
    const { key, optional } = input;
    const name = `the input "${input.name}" of ${this.record.name}`;
    const problems = isInput(key) ? ownBinding(key)!.problems : undefined;
    const binding: Binding = { kind: 'input', name, key, needs: [], optional, problems };
    return { level: this, binding, input, needs: [] };
  }

  private add(declaration: Declaration): void {
    this.bindings.push(declaration);
    const { key, part } = declaration.binding!;
    if (key === undefined) return;
    if (part) {
      if (!this.contributions.has(key)) this.contributions.set(key, []);
      this.contributions.get(key)!.push(declaration);
    } else if (!this.byKey.has(key)) {
      this.byKey.set(key, declaration);
    }
  }
}
