import { isDate } from 'node:util/types';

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

  shapeOf(value: unknown, above?: object[]): string {
    if (typeof value !== 'object' || value === null || this.unique.has(value)) {
      return this.identityOf(value);
    }
    if (isDate(value)) return `date ${value.getTime()}`;
    if (!isPlain(value)) return this.identityOf(value);
    const path = above ?? [];
    if (path.includes(value)) return `^${path.indexOf(value)}`;

    path.push(value);
    const inner = (each: unknown): string => this.shapeOf(each, path);
    const field = (name: PropertyKey): string =>
      `${inner(name)}:${inner(Reflect.get(value, name))}`;
    const shape = Array.isArray(value)
      ? `[${Array.from(value, inner).join()}]`
      : `{${Reflect.ownKeys(value).map(field).sort().join()}}`;
    path.pop();
    return shape;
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
