import { mapToken, setToken, token } from 'nestjs-eventual';

export const NAME = token<string>('name');
export const COUNT = token<number>('count');
export const FLAG = token<boolean>('flag');
export const TAGS = setToken<string>('tags');
export const FEES = mapToken<string, number>('fees');
export const ROUTES = mapToken<{ from: string; to: string }, number>('routes');

export class Product {
  sku = '';
}
export abstract class Clock {
  abstract now(): number;
}
export class Digital extends Clock {
  digits = 4;
  now() {
    return 0;
  }
}
export class Singleton {
  readonly only = true;
  private constructor() {}
}

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** `exactly<T>()(value)` compiles only if the value's type is `T` itself, and so not for `any`. */
export declare function exactly<Expected>(): <Actual>(
  value: Actual,
  ...mismatch: Same<Actual, Expected> extends true ? [] : [never]
) => void;
