import type { ExecutionContext, PipeTransform, Type } from '@nestjs/common';
import { definitionOf } from '../../declare/component-options.js';
import type { Graph } from '../../graph/node.js';
import { ownBinding } from '../../graph/own-binding.js';
import { isClass, type Key } from '../../keys/key.js';
import { isRecord } from '../../policies/rules.js';

/** The part of https://standardschema.dev that is needed here. Zod, Valibot and ArkType have it. */
export interface StandardSchema<Output = unknown> {
  readonly '~standard': {
    readonly validate: (value: unknown) => SchemaResult<Output> | Promise<SchemaResult<Output>>;
    readonly types?: { readonly output: Output };
  };
}

export type SchemaResult<Output> =
  | { readonly value: Output; readonly issues?: undefined }
  | {
      readonly issues: readonly {
        readonly message: string;
        readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[];
      }[];
    };

/** Nest's own pipes are typed for their `optional` setting, whether or not it is on. */
type Pipe<Output> = PipeTransform<
  never,
  Output | null | undefined | Promise<Output | null | undefined>
>;

/** Checks a raw value and turns it into an `Output`: a Standard Schema, or a Nest pipe or its class. */
export type Parser<Output = unknown> = StandardSchema<Output> | Pipe<Output> | Type<Pipe<Output>>;

/** Any number of parsers, applied in order. The last decides the type. */
type Parsers<Output> = [...Parser[], Parser<Output>];

/**
 * The same, ending in a schema. Its overloads come first because a Zod schema has a `transform`
 * method, for which TypeScript 7 would take it for a pipe.
 */
type ToSchema<Output> = [...Parser[], StandardSchema<Output>];

/** Where in a request an input is. */
export interface RequestSource<T = unknown> {
  /** Carries `T` for the compiler. It does not exist at run time. */
  readonly '~gives': T;
  /** Names the DTO for the source's pipes and for OpenAPI, where the input's key is not that class. */
  as<Dto>(type: abstract new (...args: never) => Dto): RequestSource<Dto>;
}

/** The parts of an HTTP request that `from` reads. */
export type HttpRequest = Partial<Record<'params' | 'query' | 'headers' | 'body', unknown>>;

export interface Source {
  readonly in: 'path' | 'query' | 'header' | 'body' | 'context';
  readonly name?: string;
  readonly parsers: readonly Parser[];
  /** The class named with `as`. */
  readonly type?: Key;
  read(context: ExecutionContext, request?: HttpRequest): unknown;
}

export interface From {
  /** Without a parser, the segments of a wildcard come as one text, joined by slashes. */
  param(name: string): RequestSource<string>;
  param<T>(name: string, ...parsers: ToSchema<T>): RequestSource<T>;
  param<T>(name: string, ...parsers: Parsers<T>): RequestSource<T>;
  /** Without a parser, a parameter that is given twice is refused. */
  query(name: string): RequestSource<string | undefined>;
  query<T>(name: string, ...parsers: ToSchema<T>): RequestSource<T>;
  query<T>(name: string, ...parsers: Parsers<T>): RequestSource<T>;
  /** The whole query as one object. */
  query<T>(...parsers: ToSchema<T>): RequestSource<T>;
  query<T>(...parsers: Parsers<T>): RequestSource<T>;
  /** The whole query as it came: nothing checks that it is a `T`. */
  query<T = Record<string, unknown>>(): RequestSource<T>;
  header(name: string): RequestSource<string | undefined>;
  header<T>(name: string, ...parsers: ToSchema<T>): RequestSource<T>;
  header<T>(name: string, ...parsers: Parsers<T>): RequestSource<T>;
  /** The body, or one field of it, as it came: nothing checks that it is a `T`. */
  body<T = unknown>(field?: string): RequestSource<T>;
  body<T>(field: string, ...parsers: ToSchema<T>): RequestSource<T>;
  body<T>(field: string, ...parsers: Parsers<T>): RequestSource<T>;
  body<T>(...parsers: ToSchema<T>): RequestSource<T>;
  body<T>(...parsers: Parsers<T>): RequestSource<T>;
  /** Anything else, on any transport. What `read` throws reaches the caller unchanged. */
  context<T>(read: (context: ExecutionContext) => T | PromiseLike<T>): RequestSource<T>;
  context<T>(
    read: (context: ExecutionContext) => unknown,
    ...parsers: ToSchema<T>
  ): RequestSource<T>;
  context<T>(
    read: (context: ExecutionContext) => unknown,
    ...parsers: Parsers<T>
  ): RequestSource<T>;
  /** Not in the request: it is passed to `produce()` or `start()`, or is the item of an `each`. */
  caller<T>(): RequestSource<T>;
}

function part(where: Source['in'], property: keyof HttpRequest): (...args: unknown[]) => Source {
  return (...args) => {
    const name = typeof args[0] === 'string' ? (args.shift() as string) : undefined;
    if (name === undefined && (where === 'path' || where === 'header')) {
      throw new TypeError(`from.${where === 'path' ? 'param' : where}() needs a name.`);
    }
    const field = where === 'header' ? name?.toLowerCase() : name;
    const joinsSegments = where === 'path' && args.length === 0;
    return nameable({
      in: where,
      name,
      parsers: toParsers(args, name ? `${where} "${name}"` : where),
      read(_, request) {
        const whole = request![property];
        if (field === undefined) return whole;
        const has = typeof whole === 'object' && whole !== null && Object.hasOwn(whole, field);
        const value = has ? (whole as Record<string, unknown>)[field] : undefined;
        // Express 5 splits a wildcard, where other adapters give the text.
        return joinsSegments && Array.isArray(value) ? value.join('/') : value;
      },
    });
  };
}

function context(read: Source['read'], ...parsers: unknown[]): Source {
  if (typeof read !== 'function') throw new TypeError('from.context() needs a function.');
  return nameable({
    in: 'context',
    parsers: toParsers(parsers, 'context'),
    read: (each) => read(each),
  });
}

function caller(): { fromCaller: true; as(): never } {
  return {
    fromCaller: true,
    as() {
      throw new TypeError('from.caller() has no pipes, so as() would check nothing. Take it off.');
    },
  };
}

function nameable(source: Source): Source & { as(type: unknown): Source } {
  return {
    ...source,
    as(type) {
      if (isClass(type)) return nameable({ ...source, type });
      const cause =
        type === undefined ? ', and got undefined, likely through a circular import' : '';
      throw new TypeError(`as() needs a class${cause}.`);
    },
  };
}

function toParsers(given: readonly unknown[], subject: string): Parser[] {
  const unusable = given.findIndex((parser) => !isParser(parser));
  if (unusable < 0) return given as Parser[];
  const cause =
    given[unusable] === undefined ? ': it is undefined, likely through a circular import' : '';
  throw new TypeError(
    `The ${subject} is given a parser that is neither a Standard Schema nor a pipe${cause}.`,
  );
}

function isParser(parser: unknown): boolean {
  if ('~standard' in Object(parser)) return true;
  return typeof parser === 'function'
    ? parser.prototype !== undefined
    : 'transform' in Object(parser);
}

/** The sources for an `input()`, and for a component's `request` option. */
export const from = {
  param: part('path', 'params'),
  query: part('query', 'query'),
  header: part('header', 'headers'),
  body: part('body', 'body'),
  context,
  caller,
} as unknown as From;

/** Whether one of the functions of `from` gave it. */
export function isSource(value: unknown): value is Source {
  return isRecord(value) && ('read' in value || 'fromCaller' in value);
}

/** The component's `request` option, unchecked. */
export function requestOptionOf(component: Key): Map<string, unknown> {
  const { request = {} } = definitionOf(component)!.options as { request?: object };
  return new Map(Object.entries(request));
}

/** By name, where a request has the inputs of a component. Those that it lacks are left out. */
export function sourcesOf({ key, inputs }: Graph): Map<string, Source> {
  const request = requestOptionOf(key!);
  return new Map(
    inputs.flatMap(({ name, key }) => {
      const source = request.get(name) ?? ownBinding(key)?.source;
      // One that is no source stays, since it has been reported and should cause no second problem.
      return !source || 'fromCaller' in Object(source) ? [] : [[name, source as Source] as const];
    }),
  );
}
