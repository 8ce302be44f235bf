import type { Policies } from '../policies/table.js';
import type { Need, ValuesOf } from '../keys/ask.js';
import type { Contribution } from '../keys/collection.js';
import type { Key } from '../keys/key.js';
import { marksOf, type Declaration } from './declarations.js';
import type { MethodVerdict } from './verdicts.js';

/** Fits only a method that takes `Args` and returns a `Result` or a promise of one. */
export type CheckedMethodDecorator<Args extends readonly unknown[], Result> = <
  Method extends (...args: Args) => Result | PromiseLike<Result>,
  // A `Method` that does not fit is replaced by its constraint. This keeps what was written.
  Written = Method,
>(
  this: MethodVerdict<Written, Args, Result>,
  target: object,
  name: string | symbol,
  descriptor: TypedPropertyDescriptor<Method> & { get?: () => Written },
) => void;

/** `[K]` for the need `batched(K)`, and `never` for any other. */
type Batch<N> = 0 extends 1 & N ? never : N extends { readonly '~batched': infer K } ? [K] : never;

/** What a method with the needs `N` returns to make a `T`, and the key of its batches. */
type Making<N, T> = [Batch<N>] extends [never]
  ? { result: T; key: unknown }
  : { result: ReadonlyMap<Batch<N>[0], T | PromiseLike<T>>; key: Batch<N>[0] };

export interface BindingDecorator {
  /**
   * The method's parameters are the values of `needs`, in order. With a `batched` need it returns a
   * map from that need's values to its results.
   */
  <T, const Needs extends readonly Need[]>(
    key: Key<T> | Contribution<T>,
    needs: Needs,
    policies?: Policies<NoInfer<T>, NoInfer<Making<Needs[number], T>['key']>>,
  ): CheckedMethodDecorator<ValuesOf<Needs>, Making<Needs[number], T>['result']>;
  /** Without a list, the class of each parameter is its key. That takes `emitDecoratorMetadata`. */
  <T>(
    key: Key<T> | Contribution<T>,
    policies?: Policies<NoInfer<T>>,
  ): CheckedMethodDecorator<never, T>;
}

export interface EffectDecorator {
  <const Needs extends readonly Need[]>(
    needs: Needs,
    policies?: Policies,
  ): CheckedMethodDecorator<ValuesOf<Needs>, unknown>;
  (policies?: Policies): CheckedMethodDecorator<never, unknown>;
}

type Marker = (target: object, name: string | symbol) => void;
type Rest = [needsOrPolicies?: object, policies?: object];

function declare(decorator: Declaration['decorator'], target: unknown, ...rest: Rest): Marker {
  const needs = Array.isArray(rest[0]) ? (rest[0] as Need[]) : undefined;
  const policies = needs ? rest[1] : (rest[0] ?? rest[1]);
  return (holder, name) => {
    marksOf(holder, name).declarations.push({ decorator, target, needs, policies });
  };
}

/** The methods of a boot graph. */
export const Eventually: {
  /** The method makes a key's value, or a contribution, once and before the application starts. */
  readonly Provides: BindingDecorator;
  /** The method is an effect: it always runs, and the boot waits for it. */
  readonly Runs: EffectDecorator;
} = {
  Provides: (key: unknown, ...rest: Rest) => declare('@Eventually.Provides', key, ...rest),
  Runs: (...rest: Rest) => declare('@Eventually.Runs', undefined, ...rest),
};

/** Makes the value of an `@Eventually.Provides` method a Nest provider. Others stay private. */
export function Exposed(): MethodDecorator {
  return (holder, name) => {
    marksOf(holder, name).exposed = true;
  };
}

/** The method makes a key's value, or a contribution, at most once in each run of a component. */
export const Produces: BindingDecorator = (key: unknown, ...rest: Rest) =>
  declare('@Produces', key, ...rest);

/** The method is called, and awaited, once the object's fields have been injected. */
export function InjectMethod(): CheckedMethodDecorator<never, unknown>;
export function InjectMethod<const Needs extends readonly Need[]>(
  needs: Needs,
): CheckedMethodDecorator<ValuesOf<Needs>, unknown>;
export function InjectMethod(needs?: readonly Need[]): Marker {
  return declare('@InjectMethod', undefined, needs);
}
