import { describe, expect, it } from '@jest/globals';
import { All, Controller, DefaultValuePipe, Injectable, ParseIntPipe } from '@nestjs/common';
import { UnauthorizedException, ValidationPipe, type Type } from '@nestjs/common';
import { IsEmail } from 'class-validator';
import { from, optional, Produced, ProductionComponent, token } from 'nestjs-eventual';
import type { Key, RequestSource } from 'nestjs-eventual';
import { z } from 'zod';
import { PLATFORMS, serve } from './server.fixture.js';

class Signup {
  @IsEmail() email!: string;
}

@Injectable()
class Aliases {
  readonly known: Record<string, string> = { cuppa: 'tea' };
}

@Injectable()
class AliasPipe {
  constructor(private readonly aliases: Aliases) {}

  transform(value: string) {
    return this.aliases.known[value];
  }
}

const number = z.coerce.number('not a number');
const unused = z.string().refine(async (name) => name !== 'ada', 'is taken');
const lines = z.object({ lines: z.array(z.object({ count: z.int('not whole') })) });
const teapot = new ParseIntPipe({ errorHttpStatusCode: 418 });
const refuse = () => Promise.reject(new UnauthorizedException());
const method = from.context(async (context) => context.switchToHttp().getRequest().method);

interface Case {
  readonly source: RequestSource;
  readonly optional?: true;
  readonly key?: Key;
  readonly path?: string;
  readonly headers?: Record<string, string>;
  readonly body?: object;
  /** The value, the messages of a 400, or another status. */
  readonly gives: { value?: unknown } | string[] | number;
}

// prettier-ignore
const CASES: Record<string, Case> = {
  'a path parameter, decoded': { source: from.param('p'), path: '/a%20b', gives: { value: 'a b' } },
  'a path parameter through a schema': { source: from.param('p', number), path: '/0', gives: { value: 0 } },
  'a path parameter that its schema refuses': { source: from.param('p', number), gives: ['p: not a number'] },
  'a pipe class': { source: from.param('p', ParseIntPipe), path: '/7', gives: { value: 7 } },
  "a pipe's refusal, with the field's name": { source: from.param('p', ParseIntPipe), gives: ['p: Validation failed (numeric string is expected)'] },
  "a pipe's own status": { source: from.param('p', teapot), gives: 418 },
  'a pipe with dependencies': { source: from.param('p', AliasPipe), path: '/cuppa', gives: { value: 'tea' } },
  'an empty query parameter': { source: from.query('q'), path: '/x?q=', gives: { value: '' } },
  'a missing query parameter': { source: from.query('q'), gives: ['q: is required'] },
  'a repeated query parameter': { source: from.query('q'), path: '/x?q=1&q=2', gives: ['q: must be given once, as text'] },
  'a list in the query': { source: from.query('q', z.array(number)), path: '/x?q=1&q=2', gives: { value: [1, 2] } },
  "a schema's default": { source: from.query('q', number.default(5)), gives: { value: 5 } },
  'parsers in order': { source: from.query('q', new DefaultValuePipe('4'), ParseIntPipe, z.int().transform((n) => n * 2)), gives: { value: 8 } },
  'an absent optional input': { source: from.query('q', number), optional: true, gives: {} },
  'an absent optional input whose pipe has a status': { source: from.query('q', teapot), optional: true, gives: {} },
  'an invalid optional input': { source: from.query('q', number), optional: true, path: '/x?q=z', gives: ['q: not a number'] },
  'the whole query': { source: from.query(z.object({ n: number })), path: '/x?n=2&other=1', gives: { value: { n: 2 } } },
  'a field of the whole query': { source: from.query(z.object({ n: number })), path: '/x?n=z', gives: ['n: not a number'] },
  'a header in any case': { source: from.header('X-Shop'), headers: { 'x-SHOP': 'north' }, gives: { value: 'north' } },
  'an async schema': { source: from.header('name', unused), headers: { name: 'bob' }, gives: { value: 'bob' } },
  "an async schema's refusal": { source: from.header('name', unused), headers: { name: 'ada' }, gives: ['name: is taken'] },
  'the body as it came': { source: from.body(), body: { a: [1] }, gives: { value: { a: [1] } } },
  'a null field of the body': { source: from.body('a'), body: { a: null }, gives: { value: null } },
  'a field that the body only inherits': { source: from.body('toString'), body: {}, gives: ['toString: is required'] },
  'a field of no body': { source: from.body('a'), gives: ['a: is required'] },
  'the way to a bad field': { source: from.body(lines), body: { lines: [{ count: 1 }, { count: 1.5 }] }, gives: ['lines.1.count: not whole'] },
  'no more than twenty issues': { source: from.body(z.array(z.int('no'))), body: Array(500).fill('x'), gives: Array.from({ length: 20 }, (_, at) => `${at}: no`) },
  "a ValidationPipe, against the input's class": { source: from.body(new ValidationPipe()), key: Signup, body: { email: 'x' }, gives: ['body: email must be an email'] },
  'the context': { source: method, gives: { value: 'GET' } },
  'the context through a schema': { source: from.context(() => 'z', number), gives: ['value: not a number'] },
  "the error of the context's reader": { source: from.context(refuse), gives: 401 },
};

function routeFor({ source, key = token('value'), ...rest }: Case) {
  class Echo extends ProductionComponent({
    inputs: { value: rest.optional ? optional(key) : key },
    request: { value: source },
    entryPoints: { value: key },
  }) {}
  @Controller()
  class Route {
    @All(':p')
    echo(@Produced(Echo, 'value') value: unknown) {
      return { value };
    }
  }
  return { controller: Route as Type, providers: Echo.providers };
}

describe.each(PLATFORMS)('inputs from a request on %s', (platform) => {
  it.each(Object.entries(CASES))('reads %s', async (_, each) => {
    const { controller, providers } = routeFor(each);
    const { http, errors } = await serve(platform, {
      controllers: [controller],
      providers: [Aliases, ...providers],
    });
    const { path = '/x', headers = {}, body, gives } = each;
    const call = body ? http.post(path).send(body) : http.get(path);
    const response = await call.set(headers);
    if (typeof gives === 'number') expect(response.status).toBe(gives);
    else if (!Array.isArray(gives)) expect(response.body).toEqual(gives);
    else expect([response.status, response.body]).toEqual([400, badRequest(gives)]);
    expect(errors()).toEqual([]);
  });
});

function badRequest(message: string[]) {
  return { statusCode: 400, error: 'Bad Request', code: 'EVENTUAL_INPUT', message };
}

describe('a source that cannot work', () => {
  it.each<[() => unknown, string]>([
    [
      () => from.param('p', undefined as never),
      'it is undefined, likely through a circular import',
    ],
    [
      () => from.query('q', ((text: string) => text) as never),
      'neither a Standard Schema nor a pipe',
    ],
    [() => from.header(undefined as never), 'from.header() needs a name.'],
    [() => from.context('user' as never), 'from.context() needs a function.'],
  ])('is refused where it is declared (%#)', (declare, message) => {
    expect(declare).toThrow(message);
  });
});

it("takes an input's type from its last parser", () => {
  const inputs = { count: token<number>('count') };
  const declare = (count: RequestSource<number>) =>
    ProductionComponent({ inputs, request: { count }, entryPoints: inputs });
  expect(declare(from.query('count', ParseIntPipe)).providers).toHaveLength(1);
  // @ts-expect-error a pipe that gives text
  declare(from.query('count', AliasPipe));
  // @ts-expect-error a schema that may give null
  declare(from.context(() => 1, z.number().nullable()));
});
