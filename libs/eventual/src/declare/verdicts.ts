// The types behind the decorators' compiler errors.
//
// When a method does not fit a constraint, the compiler explains it through every layer of
// `TypedPropertyDescriptor`, in up to thirteen lines. It checks `this` before any argument, and
// stops at the first misfit. So a decorator's `this` is `unknown` when all is well, and otherwise
// an object type that spells out what is wrong, which the compiler prints on one line.
//
// Each verdict is wrapped as `{ this: … }` and indexed. In generic code a conditional type may stay
// undecided; bare, it would then accept nothing, while indexed it accepts what any branch does.

interface Fits {
  this: unknown;
}

/** What is wrong with `Method`, which should take `Args` and return a `Result` or a promise of one. */
export type MethodVerdict<Method, Args extends readonly unknown[], Result> = (unknown extends Method
  ? Fits
  : [Method] extends [(...args: Args) => Result | PromiseLike<Result>]
    ? Fits
    : { this: MethodFault<Method, Args, Result> })['this'];

type MethodFault<Method, Args extends readonly unknown[], Result> = [Method] extends [
  (...args: infer Taken) => infer Returned,
]
  ? [Method] extends [(...args: Args) => unknown]
    ? ResultFault<Awaited<Returned>, Result>
    : ParameterFault<Taken, Args>
  : { 'this decorator is for': 'a method' };

type ResultFault<Returned, Result> = [Returned] extends [never]
  ? never
  : [Returned] extends [{ subscribe: unknown; pipe: unknown }]
    ? { 'the method must return': Result; 'but returns an Observable': 'use firstValueFrom()' }
    : { 'the method must return': Result; 'but returns': Returned };

/** Names the first parameter that does not accept its need. `Seen` counts from one. */
type ParameterFault<
  Taken extends readonly unknown[],
  Args extends readonly unknown[],
  Seen extends unknown[] = [unknown],
> = Args extends readonly [infer Given, ...infer OtherArgs]
  ? Taken extends readonly [unknown?, ...infer OtherTaken]
    ? [Given] extends [Taken[0]]
      ? ParameterFault<OtherTaken, OtherArgs, [...Seen, unknown]>
      : { parameter: Seen['length']; 'must accept': Given; 'but has the type': Taken[0] }
    : never
  : { parameter: Seen['length']; 'has no need': 'add one to the list' };

/** What is wrong with the field `Name`, or the constructor's parameter `Index`, that gets a `T`. */
export type PointVerdict<Target, Name, Index extends number, T> = ([Index] extends [never]
  ? Name extends keyof Target
    ? Accepts<Target[Name], T>
    : Fits // The compiler does not show the type of a private field.
  : [Name] extends [undefined]
    ? Target extends abstract new (...args: infer Taken) => unknown
      ? Accepts<Taken[Index], T>
      : Fits
    : { this: { 'this decorator is for': 'a field or a parameter of a constructor' } })['this'];

type Accepts<Declared, Given> = [Given] extends [Declared]
  ? Fits
  : { this: { 'it must accept': Given; 'but has the type': Declared } };
