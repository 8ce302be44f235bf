import { selfBoundKey } from '../graph/own-binding.js';
import type { Ask, InputsNeededBy, Need, ValueOf } from '../keys/ask.js';
import { isKey, type Key, type Token } from '../keys/key.js';
import type { BatchPolicy } from '../policies/batch/batch-caller.js';
import { isRecord } from '../policies/rules.js';
import { checkPolicies, type Policies } from '../policies/table.js';
import { KeyReader } from './needs.js';

/** A key that carries the function that makes its `T`. `Inputs` are those that it can reach. */
export interface Producer<T = unknown, Inputs = unknown> extends Token<T> {
  /** Tells it from other tokens, for the compiler. It does not exist at run time. */
  readonly '~producer': true;
  /** Carries `Inputs` for the compiler. It does not exist at run time. */
  readonly '~inputs'?: Inputs;
}

type NamedNeeds = Readonly<Record<string, Need>>;

/** The `K` of a `batched(K)` need, or `never`. */
type BatchKey<Needs extends NamedNeeds> = Extract<
  Needs[keyof Needs],
  { '~batched': unknown }
>['~batched'];

/** What the function must return. */
type Result<Needs extends NamedNeeds> = [BatchKey<Needs>] extends [never]
  ? unknown
  : ReadonlyMap<BatchKey<Needs>, unknown> | PromiseLike<ReadonlyMap<BatchKey<Needs>, unknown>>;

/** What a dependant gets of that: of a batch, its own entry. */
type Made<Needs extends NamedNeeds, Returned> = [BatchKey<Needs>] extends [never]
  ? Awaited<Returned>
  : Awaited<Returned> extends ReadonlyMap<unknown, infer Entry>
    ? Awaited<Entry>
    : never;

/** A stand-in adds only what is new, so that `() => []` leaves a `Review[]` as it is. */
type Widened<T, StandIn> = [StandIn] extends [never] ? T : T | Exclude<Awaited<StandIn>, T>;

/** Any value. As a bound it keeps literals, so that `{ status: 'down' }` does not widen to a string. */
type Literal<Leaf> = Leaf | { [name: string]: Literal<Leaf> } | NonNullable<unknown> | Atom;
type Atom = string | number | boolean | null | undefined | void;

/**
 * Keeps the place where a producer is written from deciding the type of a fallback that it lacks.
 * Unlike `NoInfer`, it leaves no trace in what an editor shows.
 */
type Uninferred<T> = [T][T extends unknown ? 0 : never];

type ProducerPolicies<T, K, Fallback, Missing> = Omit<
  Policies<NoInfer<Widened<T, Fallback | Missing>>>,
  'fallback' | 'batch'
> & {
  /** Stands in once the last attempt has failed or timed out. It widens the producer's type. */
  readonly fallback?: (error: unknown) => Fallback;
  readonly batch?: Omit<BatchPolicy, 'missing'> & {
    /** Stands in for a key that the map lacks, or throws. It widens the producer's type. */
    readonly missing?: (key: K) => Missing;
  };
};

/**
 * A key whose value `make` gives, at most once in a run, from the values of `needs`. It needs no
 * module: a component has every producer that it can reach. `name` is for messages and traces.
 */
export function producer<
  Needs extends NamedNeeds,
  Returned extends Result<Needs>,
  Fallback extends Literal<Leaf> = never,
  Missing extends Literal<Leaf> = never,
  Leaf extends Atom = Atom,
>(
  name: string,
  needs: Needs,
  make: (values: { -readonly [Name in keyof Needs]: ValueOf<Needs[Name]> }) => Returned,
  policies?: ProducerPolicies<Made<Needs, Returned>, BatchKey<Needs>, Fallback, Missing>,
): Producer<
  Widened<Made<Needs, Returned>, Uninferred<Fallback | Missing>>,
  InputsNeededBy<Needs[keyof Needs]>
>;
export function producer(
  name: string,
  needs: NamedNeeds,
  make: (values: Record<string, unknown>) => unknown,
  policies: object = {},
): Key {
  const reader = KeyReader.named(name, 'producer', "producer('name', { … }, make)");
  const { where } = reader;
  const named = readNeeds(needs, reader);
  const names = [...named.keys()];
  if (typeof make !== 'function') {
    reader.misdeclared(`The producer ${where} has no function.`, 'Pass it after the needs.');
  }
  if (!isRecord(policies)) {
    const remedy = 'Write them as in { timeout: 150 }, or leave them out.';
    reader.misdeclared(`The policies of ${where} are not an object.`, remedy);
    policies = {};
  }
  return selfBoundKey({
    kind: 'method',
    name: where,
    needs: [...named.values()],
    named: { names, make },
    compute(args) {
      const values: Record<string, unknown> = {};
      for (let at = 0; at < names.length; at++) values[names[at]] = args[at];
      return make(values);
    },
    policies,
    problems: [...reader.problems, ...checkPolicies(where, policies)],
  });
}

function isAsk(value: unknown): boolean {
  return isRecord(value) && 'optional' in value && typeof value.optional === 'boolean';
}

function readNeeds(needs: NamedNeeds, reader: KeyReader): Map<string, Ask> {
  const { where } = reader;
  if (isKey(needs?.__proto__) || isAsk(needs?.__proto__)) {
    const message = `A need of ${where} is named __proto__, which sets an object's prototype.`;
    reader.misdeclared(message, 'Give it another name.');
    return new Map();
  }
  if (!isRecord(needs) || isAsk(needs)) {
    const remedy = 'Write { name: key }, or {} if it needs nothing.';
    reader.misdeclared(`The needs of ${where} are not an object of names.`, remedy);
    return new Map();
  }
  return new Map(
    Object.entries(needs).map(([name, need]) => [
      name,
      reader.listed(need, `The need "${name}" of ${where}`),
    ]),
  );
}
