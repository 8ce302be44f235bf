import type { MapToken, SetToken } from './collection.js';
import { keyName, type Key } from './key.js';

export type Form =
  'value' | 'lazy' | 'provider' | 'settled' | 'settledEach' | 'lazyEach' | 'scoped' | 'batched';

/** A key together with the form in which a method wants it. The method receives a `T`. */
export interface Ask<T = unknown> {
  readonly form: Form;
  readonly key: Key;
  readonly optional: boolean;
  /** Carries `T` for the compiler. It does not exist at run time. */
  readonly '~receives': T;
}

/** Anything that may stand in a list of dependencies. */
export type Need<T = unknown> = Key<T> | Ask<T>;

/** What a method receives for the need `N`. */
export type ValueOf<N> = N extends Ask<infer T> ? T : N extends Key<infer T> ? T : never;

export type ValuesOf<Needs> = { -readonly [I in keyof Needs]: ValueOf<Needs[I]> };

/** Starts the value when first called, and gives the run's one value at every call. */
export interface Lazy<T> {
  (): Promise<T>;
  /** Whether anything in the run has asked for the value yet. */
  readonly started: boolean;
}

/** Runs the key's method anew at every call. */
export type Provider<T> = () => Promise<T>;

function ask<T>(form: Form, key: Key, optional = false): Ask<T> {
  return { form, key, optional } as Ask<T>;
}

export function toAsk(need: Need): Ask {
  return typeof need === 'object' && need !== null && 'form' in need ? need : ask('value', need);
}

/** A handle instead of the value: nothing runs until it is called. */
export function lazy<T>(key: Key<T>): Ask<Lazy<T>> {
  return ask('lazy', key);
}

/** A function that runs the key's method anew at each call, over the run's shared values. */
export function provider<T>(key: Key<T>): Ask<Provider<T>> {
  return ask('provider', key);
}

/** The value or the failure: the method runs either way. */
export function settled<T>(key: Key<T>): Ask<PromiseSettledResult<T>> {
  return ask('settled', key);
}

/** `undefined` when nothing binds the key. A bound key that fails still fails. */
export function optional<T>(need: Need<T>): Ask<T | undefined> {
  const { form, key } = toAsk(need);
  return ask(form, key, true);
}

/** One result for each element or entry, and one for each failed contribution. */
export function settledEach<K, V>(
  map: MapToken<K, V>,
): Ask<ReadonlyMap<K, PromiseSettledResult<V>>>;
export function settledEach<T>(set: SetToken<T>): Ask<PromiseSettledResult<T>[]>;
export function settledEach(collection: Key): Ask {
  return ask('settledEach', collection);
}

/** Every key of the map at once, each with a handle: nothing runs until one is called. */
export function lazyEach<K, V>(map: MapToken<K, V>): Ask<ReadonlyMap<K, Lazy<V>>> {
  return ask('lazyEach', map);
}

/** A `Scope.REQUEST` or transient Nest provider, resolved for this run's request. */
export function scoped<T>(key: Key<T>): Ask<T> {
  return ask('scoped', key);
}

/** The distinct values of the key in all the runs that wait for the method, for one call. */
export function batched<T>(key: Key<T>): Ask<readonly T[]> {
  return ask('batched', key);
}

/** The ask as its author wrote it. */
export function askName({ form, key, optional }: Ask): string {
  const inner = form === 'value' ? keyName(key) : `${form}(${keyName(key)})`;
  return optional ? `optional(${inner})` : inner;
}
