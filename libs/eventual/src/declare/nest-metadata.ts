// What Nest's `@Inject` and `@Optional` leave on a class. The rest of what the library knows of
// Nest beyond its documented API is in nest/internals.
import { lineage } from './declarations.js';

/** A constructor parameter, a factory parameter or a field that Nest would inject. */
export interface InjectionPoint {
  readonly token: unknown;
  readonly optional: boolean;
  /** Whether the token is the emitted type, for want of an `@Inject`. */
  readonly inferred: boolean;
}

export function inherited<T>(key: string, target: object): T[] {
  return (Reflect.getMetadata(key, target) ?? []) as T[];
}

export function unwrap(token: unknown): unknown {
  const reference = token as { forwardRef?: () => unknown } | undefined;
  return typeof token === 'object' && reference?.forwardRef ? reference.forwardRef() : token;
}

/** A subclass with a constructor of its own does not take over the `@Optional()`s of its base. */
function optionalParameters(type: object): number[] {
  const describesConstructor = (each: object): boolean =>
    ['design:paramtypes', 'self:paramtypes', 'optional:paramtypes'].some((key) =>
      Reflect.hasOwnMetadata(key, each),
    );
  const owner = lineage(type).findLast(describesConstructor) ?? type;
  return (Reflect.getOwnMetadata('optional:paramtypes', owner) ?? []) as number[];
}

export function constructorPoints(type: { readonly length: number }): InjectionPoint[] {
  const emitted = inherited<unknown>('design:paramtypes', type);
  const named = inherited<{ index: number; param: unknown }>('self:paramtypes', type);
  const optional = new Set(optionalParameters(type));
  const tokens = new Map(named.map(({ index, param }) => [index, unwrap(param)]));
  const length = named.reduce(
    (most, { index }) => Math.max(most, index + 1),
    Math.max(emitted.length, type.length),
  );
  return Array.from({ length }, (_, index) => ({
    token: tokens.has(index) ? tokens.get(index) : emitted[index],
    optional: optional.has(index),
    inferred: !tokens.has(index),
  }));
}

/** Those of the base class first. */
export function fieldPoints(type: object): Map<string | symbol, InjectionPoint> {
  type Field = { key: string | symbol; type: unknown };
  const fields = inherited<Field>('self:properties_metadata', type);
  const optional = inherited<unknown>('optional:properties_metadata', type);
  return new Map(
    fields.map(({ key, type: token }) => [
      key,
      { token: unwrap(token), optional: optional.includes(key), inferred: true },
    ]),
  );
}
