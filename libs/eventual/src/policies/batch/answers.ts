import { isDate, isPromise } from 'node:util/types';
import { ignore, isThenable } from '../../async/thenable.js';
import type { BatchCaller } from './batch-caller.js';
import { groupBy } from './group-by.js';

const MISSING = Symbol('missing');
const LACKS_KEY =
  'returned a Map that lacks one of its keys. Add that key, or set batch.missing to say what it means.';

/** What a batched method has returned. */
export class Answers {
  readonly hasPromises: boolean = false;
  /** By the ids of their keys, the promises that have settled. */
  private settled: Map<unknown, PromiseSettledResult<unknown>> | undefined;
  private byId: Map<unknown, unknown> | undefined;
  private keysByText: Map<string | undefined, unknown[]> | undefined;

  constructor(
    private readonly map: ReadonlyMap<unknown, unknown>,
    /** By id, the keys that the method was given. */
    private readonly keys: ReadonlyMap<unknown, unknown>,
    private readonly identifier: Pick<BatchCaller, 'idOf'>,
  ) {
    for (const value of map.values()) {
      this.hasPromises ||= isThenable(value);
      // Nobody else would handle the rejection of a promise under a key that was not asked for.
      if (this.hasPromises && isPromise(value)) value.catch(ignore);
    }
  }

  /** Resolves when the promise of every key has settled. `early` hears of the keys that are sooner. */
  settle(early: (id: unknown) => void): this | Promise<this> {
    const settled = (this.settled = new Map<unknown, PromiseSettledResult<unknown>>());
    const values = Array.from(this.keys.keys(), (id) => ({ id, value: this.find(id) }));
    const promised = values.filter(({ value }) => isThenable(value));
    // The map's only promises are under keys that were not asked for, so no answer is early.
    if (promised.length === 0) return this;
    for (const { id, value } of values) if (!isThenable(value)) early(id);
    return new Promise((resolve) => {
      const record = (id: unknown, result: PromiseSettledResult<unknown>): void => {
        if (settled.set(id, result).size < promised.length) early(id);
        else resolve(this);
      };
      for (const { id, value } of promised) {
        Promise.resolve(value).then(
          (value) => record(id, { status: 'fulfilled', value }),
          (reason: unknown) => record(id, { status: 'rejected', reason }),
        );
      }
    });
  }

  giveTo(caller: BatchCaller): void {
    const result = this.settled?.get(caller.keyId);
    if (result?.status === 'rejected') return caller.reject(result.reason);
    const value = result ? result.value : this.find(caller.keyId);
    if (value === MISSING) this.miss(caller);
    else caller.resolve(value);
  }

  private find(id: unknown): unknown {
    const { map } = this;
    const key = this.keys.get(id);
    const value = map.get(key);
    if (value !== undefined || map.has(key)) return value;
    if (typeof key !== 'object') return MISSING;
    // The method may have made an equal key anew, as a row's date is.
    this.byId ??= new Map(Array.from(map, ([other, each]) => [this.identifier.idOf(other), each]));
    return this.byId.has(id) ? this.byId.get(id) : MISSING;
  }

  private miss(caller: BatchCaller): void {
    const key = caller.share.batchKey;
    const twins = this.twinsOf(key);
    const { missing } = caller.policy;
    if (!missing)
      return caller.blameMethod(twins.length > 0 ? wrongType(key, twins[0]) : LACKS_KEY);
    // A twin that was asked for is somebody's answer, and no sign of a mistake.
    const stray = twins.find((twin) => !this.keys.has(this.identifier.idOf(twin)));
    if (stray !== undefined) {
      caller.warnOfMethod(`${wrongType(key, stray)} Until then, such keys go to batch.missing.`);
    }
    caller.askInstead(missing);
  }

  /** The map's keys that differ from a key it lacks only in type, as '1' does from 1. */
  private twinsOf(key: unknown): unknown[] {
    const text = asText(key);
    if (text === undefined) return [];
    return (this.keysByText ??= groupBy(this.map.keys(), asText)).get(text) ?? [];
  }
}

/** It shows no key, since keys are values. */
function wrongType(key: unknown, twin: unknown): string {
  return (
    `returned a Map that lacks one of its keys, a ${typeOf(key)}, but has the same as a ` +
    `${typeOf(twin)}. Key the Map by values of the type that the method was given.`
  );
}

function asText(key: unknown): string | undefined {
  if (isDate(key)) return key.toJSON();
  const isScalar = ['string', 'number', 'bigint', 'boolean'].includes(typeof key);
  return isScalar ? String(key) : undefined;
}

function typeOf(key: unknown): string {
  return isDate(key) ? 'Date' : typeof key;
}
