import { Inject } from '@nestjs/common';
import { wiringError } from '../errors/errors.js';
import { askName, toAsk, type Ask, type Need } from '../keys/ask.js';
import { keyName } from '../keys/key.js';
import type { KeyReader } from './needs.js';
import type { InjectionPoint } from './nest-metadata.js';
import type { PointVerdict } from './verdicts.js';

/** Fits only a field or a constructor's parameter that accepts a `T`. */
export type NeedDecorator<T> = <
  Target extends object,
  Name extends string | symbol | undefined,
  Index extends number = never,
>(
  this: PointVerdict<Target, Name, Index, T>,
  target: Target,
  name: Name,
  index?: Index,
) => void;

const NEED = Symbol.for('nestjs-eventual.need');

/** Stands among Nest's tokens, so that it is inherited and overridden as an `@Inject` is. */
interface NeedToken {
  readonly [NEED]: Need;
  /** The decorator as its author wrote it. Nest's own errors print this too. */
  readonly name: string;
}

/** Like Nest's `@Inject`, for a need in any form, in a class that a graph builds or fills. */
export function InjectNeed<T>(need: Need<T>): NeedDecorator<T>;
export function InjectNeed(
  need: Need,
): (target: object, name?: string | symbol, index?: unknown) => void {
  const token: NeedToken = { [NEED]: need, name: `@InjectNeed(${askName(toAsk(need))})` };
  return (target, name, index) => {
    const isStatic = typeof target === 'function';
    // For a field, compilers pass nothing or a descriptor as the third argument.
    const at = typeof index === 'number' ? index : undefined;
    const isMethod = typeof (index as PropertyDescriptor | undefined)?.value === 'function';
    const fits = name === undefined ? at !== undefined : !isStatic && !isMethod && at === undefined;
    if (fits) return Inject(token as never)(target, name, at as number);

    // Thrown at once, because no graph would ever read a mark in such a place.
    const type = keyName(isStatic ? target : target.constructor);
    const where = name === undefined ? type : `${type}.${keyName(name)}`;
    const place = at === undefined ? where : `parameter ${at + 1} of ${where}`;
    throw wiringError(type, {
      kind: 'invalid-declaration',
      where,
      message: `${token.name} is on ${place}, which is neither an instance field nor a parameter of a constructor.`,
      remedy: "Move it to one of those. A method's needs go in the list of its own decorator.",
    });
  };
}

export function isNeedToken(token: unknown): token is NeedToken {
  return typeof token === 'object' && token !== null && NEED in token;
}

/** What a field or a constructor's parameter asks for, with `@InjectNeed` or in Nest's ways. */
export function readPoint(point: InjectionPoint, place: string, reader: KeyReader): Ask {
  const { token } = point;
  if (!isNeedToken(token)) return reader.point(point, place);
  const ask = reader.point({ ...point, token: token[NEED], inferred: false }, place);
  return reader.unbatched(ask, place);
}
