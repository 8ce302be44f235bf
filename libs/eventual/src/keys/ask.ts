import type { MapToken, SetToken } from './collection.js';
import { keyName, type Flat, type Key } from './key.js';

export type Form =
  | 'value'
  | 'lazy'
  | 'provider'
  | 'settled'
  | 'settledEach'
  | 'lazyEach'
  | 'scoped'
  | 'batched'
  | 'each';

/** A key together with the form in which a method wants it. The method receives a `T`. */
export interface Ask<T = unknown, Inputs = unknown> {
  readonly form: Form;
  readonly key: Key;
  readonly optional: boolean;
  /** Carries `T` for the compiler. It does not exist at run time. */
  readonly '~receives': T;
  /** Carries the inputs that the key can reach, likewise. */
  readonly '~inputs'?: Inputs;
}

/** What `each` returns. Its `key` is the list. */
export interface EachAsk extends Ask {
  readonly each: {
    readonly item: Key;
    readonly of: Ask;
    readonly options: { readonly concurrency?: number };
  };
}

/** Any key, as a parameter from which the compiler learns the inputs that it can reach. */
export interface Carrier<T, Inputs> extends Key<T> {
  readonly '~inputs'?: Inputs;
}

/** Anything that may stand in a list of dependencies. */
export type Need<T = unknown> = Key<T> | Ask<T>;

/** What a method receives for the need `N`. */
export type ValueOf<N> = N extends Ask<infer T> ? T : N extends Key<infer T> ? T : never;

/** The inputs that any of the needs `N` can reach, as one object. */
export type InputsNeededBy<N> = Joined<
  N extends unknown ? ('~inputs' extends keyof N ? Apart<NonNullable<N['~inputs']>> : never) : never
>;

/**
 * One taker for each input. Joining the needs' objects as they are would nest each in the next, and
 * the compiler's work would double with every level of the graph.
 */
type Apart<Inputs> = {
  [Name in keyof Inputs]-?: Taker<
    Record<never, never> extends Pick<Inputs, Name>
      ? Partial<Record<Name, Inputs[Name]>>
      : Record<Name, Inputs[Name]>
  >;
}[keyof Inputs];

type Taker<Input> = (input: Input) => void;

type Joined<Takers> = [Takers] extends [(inputs: infer Inputs) => void] ? Flat<Inputs> : never;

export type ValuesOf<Needs> = { -readonly [I in keyof Needs]: ValueOf<Needs[I]> };

/** Starts the value when first called, and gives the run's one value at every call. */
export interface Lazy<T> {
  (): Promise<T>;
  /** Whether anything in the run has asked for the value yet. */
  readonly started: boolean;
}

/** Runs the key's method anew at every call. */
export type Provider<T> = () => Promise<T>;

function ask<T, Inputs>(form: Form, key: Key): Ask<T, Inputs> {
  return { form, key, optional: false } as Ask<T, Inputs>;
}

export function toAsk(need: Need): Ask {
  return typeof need === 'object' && need !== null && 'form' in need ? need : ask('value', need);
}

/** A handle instead of the value: nothing runs until it is called. */
export function lazy<T, Inputs = unknown>(key: Carrier<T, Inputs>): Ask<Lazy<T>, Inputs> {
  return ask('lazy', key);
}

/** A function that runs the key's method anew at each call, over the run's shared values. */
export function provider<T, Inputs = unknown>(key: Carrier<T, Inputs>): Ask<Provider<T>, Inputs> {
  return ask('provider', key);
}

/** The value or the failure: the method runs either way. */
export function settled<T, Inputs = unknown>(
  key: Carrier<T, Inputs>,
): Ask<PromiseSettledResult<T>, Inputs> {
  return ask('settled', key);
}

/** `undefined` when nothing binds the key. A bound key that fails still fails. */
export function optional<T, Inputs = unknown>(
  need: Carrier<T, Inputs> | Ask<T, Inputs>,
): Ask<T | undefined, Inputs> {
  return { ...toAsk(need), optional: true } as Ask<T, Inputs>;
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
export function batched<T, Inputs = unknown>(
  key: Carrier<T, Inputs>,
): Ask<readonly T[], Inputs> & { readonly '~batched': T } {
  return ask('batched', key) as never;
}

export function isEach(ask: Ask): ask is EachAsk {
  return ask.form === 'each';
}

/** The ask as its author wrote it. */
export function askName(ask: Ask): string {
  const parts = [
    keyName(ask.key),
    ...(isEach(ask) ? [keyName(ask.each.item), askName(ask.each.of)] : []),
  ];
  const inner = ask.form === 'value' ? parts[0] : `${ask.form}(${parts.join(', ')})`;
  return ask.optional ? `optional(${inner})` : inner;
}
