import { isPlain } from '../policies/equality.js';

/** The keys of one map, in order. Plain objects and arrays compare by structure. */
export class MapKeys {
  readonly declared: unknown[] = [];
  private readonly positions = new Map<string, number>();
  /** Numbers whatever compares by identity, so that a key's shape can be a string. */
  private readonly atoms = new Map<unknown, number>();
  private composite = false;

  /** Adds the key, and returns the position of an earlier one that equals it, if there is one. */
  add(key: unknown): number | undefined {
    const shape = this.shapeOf(key, true);
    const earlier = this.positions.get(shape);
    if (earlier === undefined) this.positions.set(shape, this.declared.length);
    this.declared.push(key);
    this.composite ||= isPlain(key);
    return earlier;
  }

  /** The declared key that equals `key`, or else `key` itself. */
  canonical(key: unknown): unknown {
    const position = isPlain(key) ? this.positions.get(this.shapeOf(key, false)) : undefined;
    return position === undefined ? key : this.declared[position];
  }

  /** The map with these values, in the order of the keys. */
  zip<V>(values: readonly V[]): ReadonlyMap<unknown, V> {
    const map = this.composite ? new StructuralMap<V>(this) : new Map<unknown, V>();
    this.declared.forEach((key, position) => map.set(key, values[position]));
    return map;
  }

  private shapeOf(key: unknown, learn: boolean, above: readonly unknown[] = []): string {
    if (!isPlain(key) || above.includes(key)) {
      if (learn && !this.atoms.has(key)) this.atoms.set(key, this.atoms.size);
      return String(this.atoms.get(key));
    }
    const inner = (value: unknown): string => this.shapeOf(value, learn, [...above, key]);
    if (Array.isArray(key)) return `[${Array.from(key, inner).join()}]`;
    const fields = Reflect.ownKeys(key).map((field) => `${inner(field)}:${inner(key[field])}`);
    return `{${fields.sort().join()}}`;
  }
}

class StructuralMap<V> extends Map<unknown, V> {
  readonly #keys: MapKeys;

  constructor(keys: MapKeys) {
    super();
    this.#keys = keys;
  }

  override get(key: unknown): V | undefined {
    return super.get(this.#keys.canonical(key));
  }

  override has(key: unknown): boolean {
    return super.has(this.#keys.canonical(key));
  }
}
