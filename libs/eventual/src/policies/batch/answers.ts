import { isDate, isMap, isPromise } from 'node:util/types';
import { ignore, isThenable } from '../../async/thenable.js';
import type { BatchCaller } from './batch-caller.js';

/** What a batched method has returned, by the ids of the keys that it was asked for. */
export class Answers {
  private readonly results = new Map<unknown, PromiseSettledResult<unknown>>();
  private readonly promises: [id: unknown, promise: PromiseLike<unknown>][] = [];

  private constructor(
    private readonly map: ReadonlyMap<unknown, unknown>,
    keys: ReadonlyMap<unknown, unknown>,
    idOf: BatchCaller['idOf'],
  ) {
    let byId: Map<unknown, unknown> | undefined;
    for (const [id, key] of keys) {
      let value = map.get(key);
      if (value === undefined && !map.has(key)) {
        // The method may have made an equal key anew, as a row's date is.
        if (typeof key !== 'object') continue;
        byId ??= new Map(Array.from(map, ([other, each]) => [idOf(other), each]));
        if (!byId.has(id)) continue;
        value = byId.get(id);
      }
      if (isThenable(value)) this.promises.push([id, value]);
      else this.results.set(id, { status: 'fulfilled', value });
    }
    // Nobody else would handle the rejection of a promise under a key that was not asked for.
    if (map.size > this.results.size + this.promises.length) {
      for (const value of map.values()) if (isPromise(value)) value.catch(ignore);
    }
  }

  /** Returns nothing if `result` is no map. `keys` has the key for each id. */
  static read(
    result: unknown,
    keys: ReadonlyMap<unknown, unknown>,
    idOf: BatchCaller['idOf'],
  ): Answers | undefined {
    return isMap(result) ? new Answers(result, keys, idOf) : undefined;
  }

  get hasPromises(): boolean {
    return this.promises.length > 0;
  }

  /** The ids whose results are at hand. */
  get readyIds(): unknown[] {
    return [...this.results.keys()];
  }

  /** Resolves when every promise in the map has settled. `early` hears of all but the last. */
  settle(early: (id: unknown) => void): Promise<this> {
    let pending = this.promises.length;
    return new Promise((resolve) => {
      const record = (id: unknown, result: PromiseSettledResult<unknown>): void => {
        this.results.set(id, result);
        if (--pending > 0) early(id);
        else resolve(this);
      };
      for (const [id, promise] of this.promises) {
        Promise.resolve(promise).then(
          (value) => record(id, { status: 'fulfilled', value }),
          (reason: unknown) => record(id, { status: 'rejected', reason }),
        );
      }
    });
  }

  giveTo(caller: BatchCaller): void {
    const result = this.results.get(caller.keyId);
    if (!result) caller.miss(() => this.explainMiss(caller.share.batchKey));
    else if (result.status === 'fulfilled') caller.resolve(result.value);
    else caller.reject(result.reason);
  }

  /** It shows no key, since keys are values. */
  private explainMiss(key: unknown): string {
    const text = asText(key);
    const twins =
      text === undefined ? [] : [...this.map.keys()].filter((other) => asText(other) === text);
    if (twins.length === 0) {
      return 'returned a Map that lacks one of its keys. Add that key, or set batch.missing to say what it means.';
    }
    return (
      `returned a Map that lacks one of its keys, a ${typeOf(key)}, but has the same as a ` +
      `${typeOf(twins[0])}. Key the Map by values of the type that the method was given.`
    );
  }
}

function asText(key: unknown): string | undefined {
  if (isDate(key)) return key.toJSON();
  const isScalar = ['string', 'number', 'bigint', 'boolean'].includes(typeof key);
  return isScalar ? String(key) : undefined;
}

function typeOf(key: unknown): string {
  return isDate(key) ? 'Date' : typeof key;
}
