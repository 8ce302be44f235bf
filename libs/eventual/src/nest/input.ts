import { KeyReader } from '../declare/needs.js';
import { selfBoundKey } from '../graph/own-binding.js';
import type { Key, Token } from '../keys/key.js';
import { BOOLEAN, invalidOptions, isRecord, unknownOptions } from '../policies/rules.js';
import { isSource, type RequestSource } from './handlers/from.js';

/** A key whose value each run is given, under `Name`. */
export interface Input<
  Name extends string = string,
  T = unknown,
  Optional extends boolean = false,
> extends Token<T> {
  /** Carries the name for the compiler. It does not exist at run time. */
  readonly '~name': Name;
  /** Carries for the compiler what a run must be given. It does not exist at run time. */
  readonly '~inputs'?: Optional extends false ? { [N in Name]: T } : { [N in Name]?: T };
  /** Tells the compiler whether it may be absent. It does not exist at run time. */
  readonly '~optional': Optional;
}

/**
 * A value that a request has at `source`, or that is passed to `produce()` and `start()` under
 * `name`. A component has every input that it can reach.
 */
export function input<Name extends string, T>(
  name: Name,
  source: RequestSource<T>,
  options?: { readonly optional?: false },
): Input<Name, Exclude<T, undefined>>;
/** The same, and `undefined` if it is absent. */
export function input<Name extends string, T>(
  name: Name,
  source: RequestSource<T>,
  options: { readonly optional: boolean },
): Input<Name, T | undefined, true>;
export function input(name: string, source: unknown, options: { optional?: boolean } = {}): Key {
  const reader = KeyReader.named(name, 'input', "input('name', from.param('name'))");
  const where = `the input "${reader.where}"`;
  if (!isSource(source)) {
    const remedy =
      'Use from.param, from.query, from.header, from.body, from.context or from.caller.';
    reader.misdeclared(`${where} has no source.`, remedy);
  }
  if (!isRecord(options)) {
    const remedy = 'Write { optional: true }, or leave them out.';
    reader.misdeclared(`The options of ${where} are not an object.`, remedy);
    options = {};
  }
  return selfBoundKey({
    kind: 'input',
    name: reader.where,
    needs: [],
    optional: options.optional === true,
    source: isSource(source) ? source : undefined,
    problems: [
      ...reader.problems,
      ...unknownOptions(where, options, ['optional']),
      ...invalidOptions(where, options, { optional: BOOLEAN }),
    ],
  });
}
