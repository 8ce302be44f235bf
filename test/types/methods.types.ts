// Checked by `tsc`, and never run. Each `@ts-expect-error` fails the check if its line compiles.
import {
  elementsIntoSet,
  Eventually,
  InjectMethod,
  intoMap,
  intoSet,
  lazy,
  lazyEach,
} from 'nestjs-eventual';
import { optional, Produces, provider, scoped, settled, settledEach } from 'nestjs-eventual';
import type { Lazy, Provider } from 'nestjs-eventual';
import {
  Clock,
  COUNT,
  Digital,
  FEES,
  FLAG,
  NAME,
  Product,
  ROUTES,
  Singleton,
  TAGS,
} from './keys.js';

export class Parameters {
  @Produces(COUNT, [NAME, Product, Clock, Singleton, FLAG, AbortSignal])
  exact(_a: string, _b: Product, _c: Clock, _d: Singleton, _e: boolean, _f: AbortSignal) {
    return 1;
  }
  @Produces(COUNT, [NAME, Digital, FLAG]) fewerAndWider(_a: string | null, _b: Clock) {
    return 1;
  }
  @Produces(COUNT, [lazy(NAME), provider(NAME), settled(NAME), scoped(Product)])
  forms(_a: Lazy<string>, _b: Provider<string>, _c: PromiseSettledResult<string>, _d: Product) {
    return 1;
  }
  @Produces(COUNT, [optional(NAME), optional(lazy(NAME))]) absent(
    _a?: string,
    _b?: () => Promise<string>,
  ) {
    return 1;
  }
  @Produces(COUNT, [TAGS, settledEach(TAGS), settledEach(FEES), lazyEach(FEES)])
  collections(
    _a: ReadonlySet<string>,
    _b: PromiseSettledResult<string>[],
    _c: ReadonlyMap<string, PromiseSettledResult<number>>,
    _d: ReadonlyMap<string, Lazy<number>>,
  ) {
    return 1;
  }
  @Produces(COUNT) inferred(_product: Product) {
    return 1;
  }
  @Produces(COUNT, [NAME]) private static hidden(_name: string) {
    return 1;
  }

  // @ts-expect-error: another type
  @Produces(COUNT, [NAME]) wrong(_name: number) {
    return 1;
  }
  // @ts-expect-error: another order
  @Produces(COUNT, [NAME, FLAG]) swapped(_flag: boolean, _name: string) {
    return 1;
  }
  // @ts-expect-error: more than the list has
  @Produces(COUNT, [NAME]) extra(_name: string, _flag: boolean) {
    return 1;
  }
  // @ts-expect-error: an empty list gives nothing
  @Produces(COUNT, []) unlisted(_name: string) {
    return 1;
  }
  // @ts-expect-error: a subclass of what is given
  @Produces(COUNT, [Clock]) narrower(_clock: Digital) {
    return 1;
  }
  // @ts-expect-error: it may be undefined
  @Produces(COUNT, [optional(NAME)]) present(_name: string) {
    return 1;
  }
  // @ts-expect-error: a handle is not the value
  @Produces(COUNT, [lazy(NAME)]) eager(_name: string) {
    return 1;
  }
  // @ts-expect-error: the value is finished
  @Produces(COUNT, [NAME]) pending(_name: Promise<string>) {
    return 1;
  }
  // @ts-expect-error: a collection is shared, so it cannot be changed
  @Produces(COUNT, [TAGS]) mutable(_tags: Set<string>) {
    return 1;
  }
  // @ts-expect-error: the keys go in an array
  @Produces(COUNT, NAME) bare(_name: string) {
    return 1;
  }
  // @ts-expect-error: a Nest token needs typed()
  @Produces(COUNT, ['name']) untyped(_name: string) {
    return 1;
  }
  // @ts-expect-error: effects are checked too
  @Eventually.Runs([NAME]) effect(_name: number) {}
  // @ts-expect-error: and so are injected methods
  @InjectMethod([NAME]) injected(_name: number) {}
}

export class Results {
  @Produces(COUNT) async promised() {
    return 1;
  }
  @Produces(COUNT) thenable(): PromiseLike<number> | number {
    return 1;
  }
  @Produces(Clock) subclass() {
    return new Digital();
  }
  @Produces(FLAG) literal(): true {
    return true;
  }
  @Produces(COUNT) throws(): never {
    throw new Error();
  }
  @Eventually.Runs() anything() {
    return 'ignored';
  }

  // @ts-expect-error: another type
  @Produces(COUNT) wrong() {
    return 'one';
  }
  // @ts-expect-error: a promise of another type
  @Eventually.Provides(COUNT, []) async wrongLater() {
    return 'one';
  }
  // @ts-expect-error: it may be undefined
  @Produces(COUNT) maybe() {
    return [1].at(1);
  }
  // @ts-expect-error: nothing is returned
  @Produces(COUNT) forgotten() {}
  // @ts-expect-error: a base class of the key
  @Produces(Digital) base(): Clock {
    return new Digital();
  }
  // @ts-expect-error: a form of asking cannot be made
  @Produces(optional(COUNT)) asked() {
    return 1;
  }
}

export class Contributions {
  @Produces(intoSet(TAGS)) element() {
    return 'tag';
  }
  @Produces(elementsIntoSet(TAGS)) async elements() {
    return new Set(['tag']);
  }
  @Produces(intoMap(FEES, 'card')) entry() {
    return 1;
  }
  @Produces(intoMap(ROUTES, { from: 'DE', to: 'AT' })) composite() {
    return 1;
  }

  // @ts-expect-error: many for one
  @Produces(intoSet(TAGS)) many() {
    return ['tag'];
  }
  // @ts-expect-error: one for many, although a string is iterable
  @Produces(elementsIntoSet(TAGS)) one() {
    return 'tag';
  }
  // @ts-expect-error: a value of another type
  @Produces(intoMap(FEES, 'card')) value() {
    return 'one';
  }
}

// @ts-expect-error: a map key of another type
intoMap(FEES, 1);
// @ts-expect-error: half a map key
intoMap(ROUTES, { from: 'DE' });
// @ts-expect-error: no set
intoSet(FEES);
// @ts-expect-error: no map
lazyEach(TAGS);
// @ts-expect-error: no collection
settledEach(NAME);
// @ts-expect-error: only optional() wraps another form
lazy(optional(NAME));

Produces(Product, { timeout: 1, retry: { attempts: 2 }, fallback: async () => new Product() });
Produces(Product, [NAME], { dispose: (product, outcome) => product.sku + outcome.length });
Produces(intoSet(TAGS), [], { fallback: () => 'none', dispose: (tag) => tag.length });
// @ts-expect-error: a fallback of another type
Produces(COUNT, [], { fallback: () => undefined });
// @ts-expect-error: a value where a function is wanted
Produces(COUNT, [], { fallback: 0 });
// @ts-expect-error: a disposer of another type
Produces(COUNT, { dispose: (count: string) => count });
// @ts-expect-error: a time is a number
Produces(COUNT, { timeout: '1s' });
// @ts-expect-error: attempts are required
Produces(COUNT, { retry: { delay: 1 } });
// @ts-expect-error: no policy of a method
Eventually.Runs([], { concurrency: 1 });
