import { createHash } from 'node:crypto';
import { isDate } from 'node:util/types';

const LONGEST_SHAPE = 1_000;

/** What is known part of the way through one value. */
interface Walk {
  /** The objects that lead to the current one. */
  readonly path: object[];
  digests: Map<object, string> | undefined;
  isCircular: boolean;
}

/**
 * Tells which values are equal needs, by giving equal values the same text, their shape. Plain
 * objects and arrays compare by structure, as the keys of a collection's map do, and dates by their
 * time. Everything else is equal only to itself. A shape is a snapshot, and keeps no object alive.
 */
export class Equality {
  private readonly ids = new WeakMap<WeakKey, string>();
  private readonly unique = new WeakSet<object>();
  private lastId = 0;

  /** Makes a singleton, or a value with a disposer, equal only to itself, wherever it turns up. */
  markUnique(value: unknown): void {
    if (typeof value === 'object' && value !== null) this.unique.add(value);
  }

  /** The shape of a value that is known to be equal only to itself. */
  identityOf(value: unknown): string {
    switch (typeof value) {
      case 'string':
        // With its length, so that no text can pass for the punctuation around it.
        return `${value.length}"${value}`;
      case 'bigint':
        return `${value}n`;
      case 'symbol': {
        const registered = Symbol.keyFor(value);
        return registered === undefined ? this.idOf(value) : `@${this.identityOf(registered)}`;
      }
      case 'object':
      case 'function':
        return value === null ? 'null' : this.idOf(value);
      case 'number':
      case 'boolean':
      case 'undefined':
        return String(value);
    }
  }

  shapeOf(value: unknown): string {
    if (!this.hasContents(value)) return this.leafOf(value);
    const walk: Walk = { path: [], digests: undefined, isCircular: false };
    const shape = this.treeOf(value, walk);
    return walk.isCircular ? this.networkOf(value) : shape;
  }

  private hasContents(value: unknown): value is object {
    return isPlain(value) && !this.unique.has(value);
  }

  private leafOf(value: unknown): string {
    const isTime = typeof value === 'object' && isDate(value) && !this.unique.has(value);
    return isTime ? `date ${value.getTime()}` : this.identityOf(value);
  }

  /**
   * Writes an object out wherever it occurs, so that it makes no difference whether two fields share
   * one or have equal copies. Forty levels of `{ left: x, right: x }` would then never end, so a long
   * text is replaced by its digest, which is worked out once.
   */
  private treeOf(value: unknown, walk: Walk): string {
    if (!this.hasContents(value)) return this.leafOf(value);
    if ((walk.isCircular ||= walk.path.includes(value))) return '';
    const known = walk.digests?.get(value);
    if (known) return known;

    walk.path.push(value);
    const inner = (each: unknown): string => this.treeOf(each, walk);
    const field = (name: PropertyKey): string =>
      `${this.identityOf(name)}:${inner(Reflect.get(value, name))}`;
    const shape = Array.isArray(value)
      ? `[${Array.from(value, inner).join()}]`
      : `{${Reflect.ownKeys(value).map(field).sort().join()}}`;
    walk.path.pop();
    if (shape.length <= LONGEST_SHAPE) return shape;
    const digest = `<${createHash('sha256').update(shape, 'utf16le').digest('base64')}>`;
    (walk.digests ??= new Map()).set(value, digest);
    return digest;
  }

  /** For a value that contains itself: each object once, with numbers for those that it holds. */
  private networkOf(root: object): string {
    const numbers = new Map([[root, 0]]);
    const inner = (each: unknown): string => {
      if (!this.hasContents(each)) return this.leafOf(each);
      if (!numbers.has(each)) numbers.set(each, numbers.size);
      return `^${numbers.get(each)}`;
    };
    const fieldsOf = (value: object): string[] =>
      Reflect.ownKeys(value)
        .map((name) => ({ name, text: this.identityOf(name) }))
        .sort((one, other) => (one.text < other.text ? -1 : 1))
        .map(({ name, text }) => `${text}:${inner(Reflect.get(value, name))}`);
    const objects = Array.from(numbers.keys(), (value) =>
      Array.isArray(value) ? `[${Array.from(value, inner).join()}]` : `{${fieldsOf(value).join()}}`,
    );
    return `(${objects.join()})`;
  }

  private idOf(value: WeakKey): string {
    let id = this.ids.get(value);
    if (id === undefined) this.ids.set(value, (id = `#${++this.lastId}`));
    return id;
  }
}

/** Whether it is an array, or an object of no class. */
export function isPlain(value: unknown): value is Record<PropertyKey, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  // Not `=== Object.prototype`, which differs between realms.
  const prototype: unknown = Object.getPrototypeOf(value);
  return Array.isArray(value) || prototype === null || Object.getPrototypeOf(prototype) === null;
}
