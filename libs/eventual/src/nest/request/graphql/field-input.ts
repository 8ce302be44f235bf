import { isDeepStrictEqual } from 'node:util';
import type { ExecutionContext } from '@nestjs/common';
import { positionOfInfo, type FieldInfo, type FieldPath } from './operations.js';
import type { InputReader } from '../input-reader.js';
import { argumentsOf } from '../transports.js';

/** The properties of `info` that are not the same throughout an operation. */
const OF_THE_FIELD: readonly PropertyKey[] = [
  'fieldName',
  'fieldNodes',
  'parentType',
  'path',
  'returnType',
];

const CONFLICT = 'differs from that of another field, and an operation can have only one';

/**
 * A `from.context` input in a GraphQL operation, read by the first resolver that needs it. If it
 * came from that resolver's own arguments, another must not be answered for those in silence.
 */
export class FieldInput {
  /** It may be a promise. */
  readonly raw: unknown;
  isOfTheField = false;
  /** The paths of the fields that have this value. */
  private readonly fields = new Set<string>();

  constructor(
    private readonly reader: InputReader,
    context: ExecutionContext,
  ) {
    this.fields.add(pathsOf(context).at(-1)!);
    const watched = watch(context, () => (this.isOfTheField = true));
    this.raw = readOnce(reader, watched);
  }

  /** A field that has no value of its own takes that of a field above it. */
  async confirm(context: ExecutionContext): Promise<void> {
    const raw = this.reader.awaits(this.raw) ? await this.raw : this.raw;
    if (!this.isOfTheField) return;
    const paths = pathsOf(context);
    const read = this.reader.source.read(context);
    const own = this.reader.awaits(read) ? await read : read;
    if (own === undefined && paths.some((path) => this.fields.has(path))) return;
    if (!isDeepStrictEqual(own, raw)) throw this.reader.invalid([{ message: CONFLICT, path: [] }]);
    this.fields.add(paths.at(-1)!);
  }
}

/** A lazy query would run again for each field that awaited it. */
function readOnce(reader: InputReader, context: ExecutionContext): unknown {
  const raw = reader.source.read(context);
  return reader.awaits(raw) ? Promise.resolve(raw) : raw;
}

/** The paths of the fields from the root down to this one. */
function pathsOf(context: ExecutionContext): string[] {
  const args = argumentsOf(context);
  const keys: FieldPath['key'][] = [];
  for (let at = (args[positionOfInfo(args)] as FieldInfo).path; at; at = at.prev) keys.push(at.key);
  return keys.reverse().map((_, depth) => keys.slice(0, depth + 1).join('.'));
}

/** The same context, telling when something that belongs to the field is taken from it. */
function watch(context: ExecutionContext, touched: () => void): ExecutionContext {
  const spy = <T extends object>(target: T, matters: (key: PropertyKey) => boolean): T =>
    new Proxy(target, {
      get(_, key): unknown {
        if (matters(key)) touched();
        return Reflect.get(target, key);
      },
    });
  const given = argumentsOf(context);
  const at = positionOfInfo(given);
  const info = spy(given[at] as object, (key) => OF_THE_FIELD.includes(key));
  const args = spy(given.with(at, info), (key) => typeof key === 'string' && Number(key) < at - 1);
  return Object.assign(Object.create(context) as ExecutionContext, {
    getArgs: () => args,
    getArgByIndex: (index: number) => args[index],
  });
}
