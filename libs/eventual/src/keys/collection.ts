import { createToken, type Key, type Token } from './key.js';

export interface SetToken<T> extends Token<ReadonlySet<T>> {
  /** Carries the type for the compiler. It does not exist at run time. */
  readonly '~element': T;
}

export interface MapToken<K, V> extends Token<ReadonlyMap<K, V>> {
  /** Carries the types for the compiler. It does not exist at run time. */
  readonly '~entry': [K, V];
}

/** The share of a collection that one method makes. */
export type Part =
  | { readonly kind: 'element' }
  | { readonly kind: 'elements' }
  | { readonly kind: 'entry'; readonly mapKey: unknown };

/** Stands where a key would, for a method that returns a `T` into a collection. */
export interface Contribution<T = unknown> {
  readonly collection: Key;
  readonly part: Part;
  /** Carries `T` for the compiler. It does not exist at run time. */
  readonly '~returns': T;
}

/** The key of a set that any number of methods contribute to. */
export function setToken<T>(name: string): SetToken<T> {
  return createToken(name, 'set') as SetToken<T>;
}

/** The key of a map that any number of methods contribute to. */
export function mapToken<K, V>(name: string): MapToken<K, V> {
  return createToken(name, 'map') as MapToken<K, V>;
}

function contribution<T>(collection: Key, part: Part): Contribution<T> {
  return { collection, part } as Contribution<T>;
}

/** The method returns one element of the set. */
export function intoSet<T>(set: SetToken<T>): Contribution<T> {
  return contribution(set, { kind: 'element' });
}

/** The method returns any number of elements of the set. */
export function elementsIntoSet<T>(set: SetToken<T>): Contribution<Iterable<T> & object> {
  return contribution(set, { kind: 'elements' });
}

/** The method returns the value under `mapKey`. Plain objects and arrays compare by structure. */
export function intoMap<K, V>(map: MapToken<K, V>, mapKey: NoInfer<K>): Contribution<V> {
  return contribution(map, { kind: 'entry', mapKey });
}

export function isContribution(target: unknown): target is Contribution {
  return typeof target === 'object' && target !== null && 'collection' in target;
}
