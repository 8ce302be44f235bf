// Checked by `tsc`, and never run: the less common ways to write or to decorate a method.
import { applyDecorators, Optional } from '@nestjs/common';
import { batched, type Policies } from 'nestjs-eventual';
import { bind, Eventually, InjectNeed, intoMap, intoSet, lazy, Produces } from 'nestjs-eventual';
import type { BindingDecorator, CheckedMethodDecorator, Key, Lazy, Need } from 'nestjs-eventual';
import { Clock, COUNT, Digital, FEES, NAME, Product, TAGS } from './keys.js';

const SYMBOL = Symbol();

export class Unusual<C extends Clock> {
  clock!: C;

  overloaded(name: string): number;
  overloaded(flag: boolean): string;
  @Produces(COUNT, [NAME]) overloaded(value: string | boolean): number | string {
    return Number(value);
  }
  @Produces(NAME, [NAME]) generic<T>(value: T) {
    return value;
  }
  @Produces(Clock, [Digital]) async bounded<T extends Clock>(value: T) {
    return value;
  }
  @Produces(Clock) ofTheClass(): C {
    return this.clock;
  }
  @Produces(Unusual) self() {
    return this;
  }
  @Produces(COUNT, [NAME]) withThis(this: Unusual<C>, name: string) {
    return name.length;
  }
  @Produces(COUNT, [NAME, NAME]) rest(...names: string[]) {
    return names.length;
  }
  @Produces(COUNT, [NAME]) [SYMBOL](name: string, more = 1) {
    return name.length + more;
  }
  @Produces(COUNT, [NAME]) untyped(name: string) {
    return JSON.parse(name);
  }
  @Produces(COUNT, [JSON.parse('')]) untypedNeed() {
    return 1;
  }
  // @ts-expect-error: a type parameter is checked too
  @Produces(Digital) tooWide(): C {
    return this.clock;
  }
}

export function mixin<T, Sub extends T, K extends Key<string>>(key: Key<T>, other: K, value: Sub) {
  class Mixed {
    @Produces(key, [key]) same(given: T) {
      return given;
    }
    @Eventually.Provides(key, [NAME], { fallback: () => value }) async narrower(_name: string) {
      return value;
    }
    @Produces(COUNT, [other]) genericNeed(_given: unknown) {
      return 1;
    }
    // @ts-expect-error: not every T is a string
    @Produces(NAME, [key]) wrong(given: T) {
      return given;
    }
  }
  return Mixed;
}

type Counts = CheckedMethodDecorator<[string], number>;

export const annotated = (): Counts => Produces(COUNT, [NAME]);
export const loosened: CheckedMethodDecorator<never, unknown> = annotated();
export const anyNeeds = <T>(key: Key<T>, needs: Need[]): CheckedMethodDecorator<never, T> =>
  Produces(key, needs);
export const forwarding: Counts = (...args) => annotated()(...args);
export const byHand: Counts = (target, name, descriptor) => {
  Reflect.defineMetadata('first', descriptor.value?.('kettle'), target, name);
  descriptor.value = descriptor.value!;
  Produces(COUNT, [NAME])(target, name, descriptor);
};
export const fromPlain: Counts = (() => {}) as MethodDecorator;
export const toPlain = annotated() as MethodDecorator;
export const composed = () => applyDecorators(annotated() as MethodDecorator);
export const either: BindingDecorator = Math.random() ? Produces : Eventually.Provides;
export function apply<M extends (name: string) => number>(method: TypedPropertyDescriptor<M>) {
  annotated()({}, 'method', method);
  annotated()<M>({}, 'method', method);
  annotated()({}, 'method', Object.getOwnPropertyDescriptor({}, 'method')!);
  annotated()({}, 'method', {});
}

export class Wrapped {
  @annotated() right(name: string) {
    return name.length;
  }
  // @ts-expect-error: a wrapper checks as the decorator does
  @byHand wrong(name: string) {
    return name;
  }
}

export class Batches {
  @Produces(Product, [Clock, batched(NAME)], { batch: { missing: (sku) => ({ sku }) } })
  async values(_clock: Clock, skus: readonly string[]) {
    return new Map(skus.map((sku) => [sku, { sku }]));
  }
  @Produces(intoSet(TAGS), [batched(COUNT)], { fallback: () => 'none' })
  promises(counts: readonly number[]) {
    return new Map(counts.map((count) => [count, Promise.resolve('tag')]));
  }
  // @ts-expect-error: one value for all
  @Produces(COUNT, [batched(NAME)]) one() {
    return 1;
  }
  // @ts-expect-error: keys of another type
  @Produces(COUNT, [batched(NAME)]) keys() {
    return new Map([[1, 1]]);
  }
  // @ts-expect-error: values of another type
  @Produces(COUNT, [batched(NAME)]) others() {
    return new Map([['cup', 'one']]);
  }
  // @ts-expect-error: a map, but no batch
  @Produces(COUNT, [NAME]) unbatched() {
    return new Map([['cup', 1]]);
  }
}

export const loads = <K, T>(key: Key<T>, by: Key<K>, policies: Policies<T, K>) =>
  Produces(key, [batched(by)], policies);
export const anyPolicies = <T, const Needs extends readonly Need[]>(
  key: Key<T>,
  needs: Needs,
  policies: Policies<T>,
): unknown => Produces(key, needs, policies);
// @ts-expect-error: the missing key is a string
Produces(COUNT, [batched(NAME)], { batch: { missing: (key: number) => key } });
// @ts-expect-error: a stand-in of another type
Produces(COUNT, [batched(NAME)], { batch: { missing: (key) => key } });

export class Injected {
  @InjectNeed(lazy(NAME)) field!: Lazy<string>;
  @InjectNeed(Digital) @Optional() readonly wider?: Clock;
  @InjectNeed(NAME) protected hidden!: string;
  // @ts-expect-error: a handle is not the value
  @InjectNeed(lazy(NAME)) eager!: string;

  constructor(
    @InjectNeed(lazy(COUNT)) readonly count: () => Promise<number>,
    // @ts-expect-error: another type
    @InjectNeed(COUNT) readonly name: string,
  ) {}

  // @ts-expect-error: a method has a list
  method(@InjectNeed(NAME) _name: string) {}
}

bind(intoSet(TAGS)).to(NAME);
bind(intoMap(FEES, 'card')).toValue(Promise.resolve(1));
// @ts-expect-error: an element of another type
bind(intoSet(TAGS)).to(COUNT);
// @ts-expect-error: a value of another type
bind(intoMap(FEES, 'card')).toValue('one');
// @ts-expect-error: a class of another type
bind(intoSet(TAGS)).toClass(Product);
