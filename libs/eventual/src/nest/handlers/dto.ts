import { isClass, keyName, type Key } from '../../keys/key.js';
import { validationSettingsOf } from '../internals/validation.js';
import type { Parser, Source } from './from.js';

const BUILT_IN: readonly unknown[] = [String, Number, Boolean, Array, Object, Date, Buffer];

/** What the input's pipes are told that it is: the class named with `as`, or else its key. */
export function metatypeOf(source: Source, key: Key): Key | undefined {
  return source.type ?? (isClass(key) ? key : undefined);
}

/** The user's class that describes the input, if there is one. */
export function dtoOf(source: Source, key: Key, parsers = source.parsers): Key | undefined {
  const expected = parsers.map((parser) => validationSettingsOf(parser)?.expectedType);
  const type = expected.find(Boolean) ?? metatypeOf(source, key);
  return BUILT_IN.includes(type) ? undefined : type;
}

export function pipeName(pipe: Parser): string {
  return keyName(typeof pipe === 'function' ? pipe : pipe.constructor);
}

/** The source as its user wrote it, with `parser` as its only one. */
export function written({ in: where, name }: Source, parser: string): string {
  const first = where === 'context' ? ['read'] : name === undefined ? [] : [`'${name}'`];
  return `from.${where === 'path' ? 'param' : where}(${[...first, parser].join(', ')})`;
}
