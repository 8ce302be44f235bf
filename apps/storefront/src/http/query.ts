import { BadRequestException } from '@nestjs/common';
import { RouteConfig } from '@nestjs/platform-fastify';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { isBlank } from '../text.js';

type Query = Record<string, string | string[]>;

interface Names {
  query?: string[];
  body?: string[];
}

/** Names what a route reads, so that no attempt to give one of these is silently ignored. */
export function Reads(names: Names): MethodDecorator {
  return RouteConfig({ reads: names });
}

/** Runs before guards and pipes, so that they see each parameter under its own name, and no blanks. */
export function tidyQueries(fastify: FastifyInstance): void {
  fastify.addHook('preValidation', (request, _reply, done) => {
    const { reads } = request.routeOptions.config as { reads?: Names };
    if (reads) request.query = tidy(request, reads);
    done();
  });
}

/** Other parameters, such as `utm_source`, are dropped: links pick them up on their way. */
function tidy(request: FastifyRequest, { query = [], body = [] }: Names): Query {
  const tidied: Query = {};
  for (const [given, sent] of Object.entries(request.query as Query)) {
    const values = [sent].flat().filter((value) => !isBlank(value));
    if (values.length === 0) continue;

    const isGiven = (name: string): boolean => plain(name) === plain(given);
    const name = query.find(isGiven);
    if (name) {
      if (values.some((value) => wasNotDecoded(value, request.url))) {
        refuse(given, 'must be percent-encoded as UTF-8');
      }
      const distinct = [...new Set([tidied[name] ?? [], values].flat())];
      tidied[name] = distinct.length === 1 ? distinct[0] : distinct;
      continue;
    }

    const meant = query.find((known) => isTypoOf(plain(known), plain(given)));
    if (meant) refuse(given, `is not a parameter. Did you mean ${meant}?`);
    const field = body.find(isGiven);
    if (field && !(field in Object(request.body))) refuse(given, 'belongs in the JSON body');
  }
  return tidied;
}

function refuse(name: string, problem: string): never {
  throw new BadRequestException([`${name}: ${problem}`]);
}

/** `pageSize`, `PageSize`, `page_size` and `page-size` are one name. */
function plain(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, '');
}

/** Fastify passes on a value such as `caf%E9`, which is Latin-1, just as it was in the URL. */
function wasNotDecoded(value: string, url: string): boolean {
  return /%[89a-f][\da-f]/i.test(value) && url.includes(`=${value.replaceAll(' ', '+')}`);
}

/** One letter added, dropped or changed, or two neighbours swapped. `q` is too short to tell. */
function isTypoOf(name: string, given: string): boolean {
  if (name.length < 4) return false;
  let at = 0;
  while (at < name.length && name[at] === given[at]) at++;
  const [right, wrong] = [name.slice(at), given.slice(at)];
  return (
    wrong.slice(1) === right ||
    wrong === right.slice(1) ||
    wrong.slice(1) === right.slice(1) ||
    wrong === right.charAt(1) + right.charAt(0) + right.slice(2)
  );
}
