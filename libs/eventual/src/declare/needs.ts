import type { Flaw } from '../errors/problem.js';
import { askName, optional, toAsk, type Ask, type Need } from '../keys/ask.js';
import { isClass, isKey, keyName, token, tokenKind } from '../keys/key.js';
import type { DeclaredMethod } from './declarations.js';
import type { InjectionPoint } from './nest-internals.js';

/** Takes the place of a key that has been reported, so that it causes no second problem. */
const NOTHING = optional(token('an invalid key'));

const NAME_IT = 'Name the key: list it in the decorator, or use @Inject on a constructor or field.';
const CIRCULAR =
  'The likely cause is a circular import, so that the key is read before its file has run. ' +
  'Move the key to a file of its own.';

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
  readonly flaws: Flaw[] = [];

  constructor(readonly where: string) {}

  /** Whether `key` is one. `place` says where it stands, as in "Parameter 2 of Class.method". */
  isValid(key: unknown, place: string): boolean {
    if (isKey(key)) return true;
    if (key === undefined) this.reject(`${place} is undefined.`, CIRCULAR);
    else
      this.reject(
        `${place} is not a key.`,
        'Use a class or a token. Only optional() wraps other forms.',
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
    return ask;
  }

  inferred(type: unknown, place: string): Ask {
    if (type === undefined) {
      return this.reject(
        `${place} has no known type. The likely cause is a circular import, or no emitted ` +
          'metadata (esbuild emits none, and tsc only for a decorated class).',
        NAME_IT,
      );
    }
    const name = keyName(type);
    const isBuiltIn =
      Object.hasOwn(NOT_KEYS, name) && isClass(type) && type.toString().includes('[native code]');
    if (!isBuiltIn) return this.listed(type as Need, place);
    const message = `${place} has the emitted type ${name}, which is no key. It is likely ${NOT_KEYS[name]}.`;
    return this.reject(message, NAME_IT);
  }

  point({ token: key, inferred, optional: isOptional }: InjectionPoint, place: string): Ask {
    const ask = inferred ? this.inferred(key, place) : this.listed(key as Need, place);
    return isOptional ? optional(ask) : ask;
  }

  parameters(
    { holder, name }: DeclaredMethod,
    listed: readonly Need[] | undefined,
    of: string,
  ): Ask[] {
    const place = (index: number): string => `Parameter ${index + 1} of ${of}`;
    if (listed)
      return Array.from(listed, (need, index) =>
        this.listed(need, `The key for ${lower(place(index))}`),
      );
    const emitted = Reflect.getOwnMetadata('design:paramtypes', holder, name) as
      unknown[] | undefined;
    const { length } = emitted ?? (Reflect.get(holder, name) as () => unknown);
    return Array.from({ length }, (_, index) => this.inferred(emitted?.[index], place(index)));
  }

  misdeclared(message: string, remedy: string): void {
    this.flaws.push({ kind: 'invalid-declaration', where: this.where, message, remedy });
  }

  private reject(message: string, remedy: string): Ask {
    this.flaws.push({ kind: 'invalid-key', where: this.where, message, remedy });
    return NOTHING;
  }
}

function lower(text: string): string {
  return text[0].toLowerCase() + text.slice(1);
}
