import { BadRequestException } from '@nestjs/common';
import { RouteConfig } from '@nestjs/platform-fastify';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { z } from 'zod';
import { isBlank } from '../text.js';

type Query = Record<string, string | string[]>;

interface Names {
  query?: string[];
  /** The fields of the body that have a default, with their schemas. */
  defaults?: Record<string, z.ZodType>;
}

/** Names what a route reads, so that a clear attempt to give one of these is never ignored. */
export function Reads(names: Names): MethodDecorator {
  return RouteConfig({ reads: names });
}

/** Runs before guards and pipes, so that they see each parameter under its own name, and no blanks. */
export function tidyQueries(fastify: FastifyInstance): void {
  fastify.addHook('preValidation', (request, _reply, done) => {
    const { reads } = request.routeOptions.config as { reads?: Names };
    if (reads?.defaults) refuseMisplaced(request, reads.defaults);
    if (reads?.query) request.query = tidy(request, reads.query);
    done();
  });
}

/** Other parameters, such as `utm_source`, are dropped: links pick them up on their way. */
function tidy({ query, url }: FastifyRequest, names: string[]): Query {
  const tidied: Query = {};
  for (const name of names) {
    const values = valuesOf(name, query as Query);
    if (values.some((value) => wasNotDecoded(value, url))) {
      refuse(name, 'must be percent-encoded as UTF-8');
    }
    if (values.length > 0) tidied[name] = values.length === 1 ? values[0] : values;
  }
  return tidied;
}

/** `POST /orders?currency=EUR` must not store an order in dollars, which nobody can take back. */
function refuseMisplaced(request: FastifyRequest, defaults: Record<string, z.ZodType>): void {
  const body = Object(request.body) as Record<string, unknown>;
  for (const [name, schema] of Object.entries(defaults)) {
    if (body[name] !== undefined && !isBlank(body[name])) continue;
    for (const value of valuesOf(name, request.query as Query)) {
      const { success, data } = schema.safeParse(value);
      if (success && data !== schema.parse(undefined)) refuse(name, 'belongs in the JSON body');
    }
  }
}

/** The distinct values under that very name or, if there are none, under its other spellings. */
function valuesOf(name: string, query: Query): string[] {
  const under = (names: string[]): string[] => [
    ...new Set(names.flatMap((each) => query[each] ?? []).filter((value) => !isBlank(value))),
  ];
  const exact = under([name]);
  if (exact.length > 0) return exact;
  return under(Object.keys(query).filter((given) => plain(given) === plain(name)));
}

/** `pageSize`, `PageSize`, `page_size` and `page-size` are one name. `_page` is someone else's. */
function plain(name: string): string {
  return name
    .trim()
    .toLowerCase()
    .replace(/(?<=[a-z])[_-](?=[a-z])/g, '');
}

/** Fastify passes on a value such as `caf%E9`, which is Latin-1, just as it was in the URL. */
function wasNotDecoded(value: string, url: string): boolean {
  return /%[89a-f][\da-f]/i.test(value) && url.includes(`=${value.replaceAll(' ', '+')}`);
}

function refuse(name: string, problem: string): never {
  throw new BadRequestException([`${name}: ${problem}`]);
}
