import type { ProblemDraft } from '../errors/problem.js';
import { ownBinding } from '../graph/own-binding.js';
import {
  askName,
  isEach,
  optional,
  toAsk,
  type Ask,
  type EachAsk,
  type Need,
} from '../keys/ask.js';
import { isContribution } from '../keys/collection.js';
import { isClass, isCollection, isKey, keyName, token, tokenKind } from '../keys/key.js';
import { COUNT, invalidOptions, isRecord, unknownOptions } from '../policies/rules.js';
import type { DeclaredMethod } from './declarations.js';
import type { InjectionPoint } from './nest-metadata.js';

/** Takes the place of a key that has been reported, so that it causes no second problem. */
const NOTHING = optional(token('an invalid key'));

const LIST_THEM = 'List the keys in the decorator: an array with one for each parameter.';
const INJECT_IT = 'Name the key with @Inject(KEY).';
const NO_METADATA =
  'The likely cause is that no metadata was emitted: esbuild emits none, and tsc only with ' +
  'emitDecoratorMetadata and for what has a decorator.';
const CIRCULAR = 'The likely cause is a circular import, which reads it before its file has run.';

/** What TypeScript emits for a type that is no class, and the likely reason. */
const NOT_KEYS: Record<string, string> = {
  Object: 'an interface, a union, a class imported with `import type`, or a circular import',
  Function: 'a function type, or a class imported with `import type`',
  Promise: 'a promise, although a method receives the finished value',
  ...Object.fromEntries(
    ['String', 'Number', 'Boolean', 'BigInt', 'Symbol'].map((name) => [name, 'a primitive']),
  ),
  ...Object.fromEntries(['Array', 'Set', 'Map'].map((name) => [name, 'a collection'])),
};

/** Reads the keys of one declaration, and collects what is wrong with them. */
export class KeyReader {
  readonly problems: ProblemDraft[] = [];

  constructor(readonly where: string) {}

  /** For a key that is given its name. `example` is a call that does so. */
  static named(name: unknown, what: string, example: string): KeyReader {
    if (typeof name === 'string' && name !== '') return new KeyReader(name);
    const reader = new KeyReader(`an unnamed ${what}`);
    reader.misdeclared(`The first argument of ${what}() is not a name.`, `Write ${example}.`);
    return reader;
  }

  /** Whether `key` is one. `place` says where it stands, as in "Parameter 2 of Class.method". */
  isValid(key: unknown, place: string): boolean {
    if (isKey(key)) return true;
    if (key === undefined) {
      const remedy = 'Move it to a file that does not import this one.';
      this.reject(`${place} is undefined. ${CIRCULAR}`, remedy);
    } else {
      const [what, remedy] = mistakenFor(key);
      this.reject(`${place} is ${what}, which is no key.`, remedy);
    }
    return false;
  }

  /** Whether `key` is one that a graph can give a value to. */
  isBindable(key: unknown, place: string): boolean {
    if (key !== AbortSignal) return this.isValid(key, place);
    this.misdeclared(
      `${place} is AbortSignal, which always means the signal of the call that asks for it.`,
      'Use a token of your own. To cancel a run, pass { signal } after its inputs.',
    );
    return false;
  }

  listed(need: Need, place: string): Ask {
    const ask = toAsk(need);
    if (!this.isValid(ask.key, place)) return NOTHING;
    const kind = tokenKind(ask.key);
    if (ask.form === 'lazyEach' && kind !== 'map') {
      return this.reject(
        `${place} is ${askName(ask)}, but that is no map.`,
        'Declare it with mapToken().',
      );
    }
    if (ask.form === 'settledEach' && kind !== 'map' && kind !== 'set') {
      const remedy = 'Declare it with setToken() or mapToken(), or use settled().';
      return this.reject(`${place} is ${askName(ask)}, but that is no collection.`, remedy);
    }
    if (ask.key === AbortSignal && ask.form !== 'value') {
      return this.reject(`${place} is ${askName(ask)}.`, 'Ask for AbortSignal as it is.');
    }
    if (ask.form === 'scoped' && ownBinding(ask.key)) {
      const remedy = `Ask for ${keyName(ask.key)} as it is: each run has its own.`;
      return this.reject(`${place} is ${askName(ask)}, but that is for Nest providers.`, remedy);
    }
    if (ask.form === 'batched' && ask.optional) {
      return this.reject(
        `${place} is ${askName(ask)}.`,
        'Take off optional(): a batch needs its keys.',
      );
    }
    return isEach(ask) ? this.each(ask, place) : ask;
  }

  /** The same for what is not a method's parameter, and so has no call to batch. */
  unbatched(ask: Ask, place: string): Ask {
    if (ask.form !== 'batched') return ask;
    const remedy = `Ask for ${keyName(ask.key)} as it is. Only a producer or a @Produces method can be batched.`;
    return this.reject(`${place} is ${askName(ask)}.`, remedy);
  }

  point({ token: key, inferred, optional: isOptional }: InjectionPoint, place: string): Ask {
    const ask = inferred ? this.inferred(key, place, INJECT_IT) : this.listed(key as Need, place);
    return isOptional ? optional(ask) : ask;
  }

  parameters(
    { holder, name }: DeclaredMethod,
    listed: readonly Need[] | undefined,
    of: string,
  ): Ask[] {
    if (listed) {
      return Array.from(listed, (need, at) =>
        this.listed(need, `The key for parameter ${at + 1} of ${of}`),
      );
    }
    const emitted = Reflect.getOwnMetadata('design:paramtypes', holder, name) as
      unknown[] | undefined;
    if (emitted) {
      return emitted.map((type, at) =>
        this.inferred(type, `Parameter ${at + 1} of ${of}`, LIST_THEM),
      );
    }
    const { length } = Reflect.get(holder, name) as () => unknown;
    if (length > 0) this.untyped(length, of, LIST_THEM);
    return [];
  }

  /** Reports once for all the parameters of `of` that nothing was emitted. */
  untyped(count: number, of: string, remedy: string): void {
    const subject =
      count === 1 ? `Parameter 1 of ${of} has` : `Parameters 1 to ${count} of ${of} have`;
    this.reject(`${subject} no known type. ${NO_METADATA}`, remedy);
  }

  misdeclared(message: string, remedy: string): void {
    this.problems.push({ kind: 'invalid-declaration', where: this.where, message, remedy });
  }

  private each(ask: EachAsk, place: string): Ask {
    const { item, of, options } = ask.each;
    const where = `${place[0].toLowerCase()}${place.slice(1)}`;
    const before = this.problems.length;
    this.isBindable(item, `The item of each() in ${where}`);
    if (this.isBindable(of.key, `The key of each() in ${where}`)) {
      if (of.optional || !['value', 'settled', 'each'].includes(of.form)) {
        const remedy =
          'Use a plain key, settled(key) or another each(). A producer can ask in any form.';
        this.reject(`The key of each() in ${where} is ${askName(of)}.`, remedy);
      } else {
        this.listed(of, place);
      }
    }
    if (isCollection(ask.key)) {
      const message = `The list of each() in ${where} is ${keyName(ask.key)}, which is no array.`;
      this.reject(message, 'Add a producer that spreads it into one.');
    }
    const subject = `each() in ${where}`;
    if (isRecord(options)) {
      const problems = [
        ...unknownOptions(subject, options, ['concurrency']),
        ...invalidOptions(subject, options, { concurrency: COUNT }),
      ];
      this.problems.push(...problems.map((problem) => ({ ...problem, where: this.where })));
    } else {
      const remedy = 'Write { concurrency: 4 }, or leave them out.';
      this.misdeclared(`The options of ${subject} are not an object.`, remedy);
    }
    return this.problems.length === before ? ask : NOTHING;
  }

  private inferred(type: unknown, place: string, remedy: string): Ask {
    if (type === undefined) {
      const causes = 'The likely cause is a circular import, or that no metadata was emitted.';
      return this.reject(`${place} has no known type. ${causes}`, remedy);
    }
    const name = keyName(type);
    const isBuiltIn =
      Object.hasOwn(NOT_KEYS, name) && isClass(type) && type.toString().includes('[native code]');
    if (!isBuiltIn) return this.listed(type as Need, place);
    const message = `${place} has the emitted type ${name}, which is no key. That is emitted for ${NOT_KEYS[name]}.`;
    return this.reject(message, remedy);
  }

  private reject(message: string, remedy: string): Ask {
    this.problems.push({ kind: 'invalid-key', where: this.where, message, remedy });
    return NOTHING;
  }
}

/** What stands where a key should, and what to write instead. Values are never shown. */
function mistakenFor(value: unknown): [what: string, remedy: string] {
  const USE_A_KEY = 'Use a class or a token.';
  if (typeof value !== 'object' || value === null) {
    return [value === null ? 'null' : `a ${typeof value}`, USE_A_KEY];
  }
  if ('form' in value) {
    const remedy = isEach(value as Ask)
      ? 'Add a producer that needs this each() and returns its list, and use that.'
      : 'Use the key as it is. The forms are for asking, and only optional() wraps another.';
    return [askName(value as Ask), remedy];
  }
  if (isContribution(value)) {
    return ['a contribution', `Ask for ${keyName(value.collection)} as it is.`];
  }
  if ('forwardRef' in value) {
    return ['a forwardRef()', 'Use the key as it is, from a file that does not import this one.'];
  }
  return Array.isArray(value) ? ['an array', 'Spread it.'] : ['an object', USE_A_KEY];
}
