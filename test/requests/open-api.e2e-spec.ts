import { expect, it } from '@jest/globals';
import { Controller, DefaultValuePipe, Get, ParseIntPipe, Post } from '@nestjs/common';
import { ApiHeader, ApiParam, ApiQuery, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { from, optional, Produced, ProducerModule, Produces } from 'nestjs-eventual';
import { ProductionComponent, ProductionRun, token } from 'nestjs-eventual';
import { z } from 'zod';
import { serve } from './server.fixture.js';

const [ID, SIZE, SHOP, BEARER, FILTER, NOTE, TREE, PAGE, ORDER] =
  'id size shop bearer filter note tree page order'.split(' ').map((name) => token(name));

const Money = z.int().min(0).max(9).meta({ id: 'Money' });
const Tree = z.object({
  price: Money,
  examples: z.literal('none'),
  get parts() {
    return z.array(Tree);
  },
});

@ProducerModule()
class Producers {
  @Produces(PAGE, [ID, SIZE, optional(SHOP), BEARER, FILTER])
  page() {}

  @Produces(ORDER, [optional(NOTE), TREE])
  order() {}
}

class Shop extends ProductionComponent({
  modules: [Producers],
  inputs: {
    id: ID,
    size: SIZE,
    shop: optional(SHOP),
    bearer: BEARER,
    filter: FILTER,
    note: optional(NOTE),
    tree: TREE,
  },
  request: {
    id: from.param('id', z.string().meta({ description: 'Which', examples: ['TEA'] })),
    size: from.query('size', new DefaultValuePipe(10), ParseIntPipe),
    shop: from.header('X-Shop'),
    bearer: from.header('Authorization'),
    filter: from.query(z.object({ q: z.string(), sort: z.enum(['up', 'down']).default('up') })),
    note: from.body('note', z.string()),
    tree: from.body('tree', Tree),
  },
  entryPoints: { page: PAGE, order: ORDER, size: SIZE },
}) {}

@Controller()
class Routes {
  @Get('page/:id') page(@Produced(Shop, 'page') _: unknown) {}
  @Post('order') order(@Produced(Shop, 'order') _: unknown) {}
  @Get('run/:idea') run(@ProductionRun(Shop) _: unknown) {}

  @Get('own')
  @ApiQuery({ name: 'size', description: 'In its own words', type: Number })
  own(@Produced(Shop, 'size') _: unknown) {}
}

@Controller('described')
@ApiQuery({ name: 'q', description: 'What to find' })
class Described {
  @Get(':id')
  @ApiParam({ name: 'id', description: 'The SKU' })
  @ApiQuery({ name: 'size', description: 'How many', required: false })
  @ApiQuery({ name: 'sort', enum: ['up'] })
  @ApiHeader({ name: 'X-Shop', description: 'Where' })
  page(@Produced(Shop, 'page') _: unknown) {}
}

async function paths() {
  const { app } = await serve('fastify', {
    controllers: [Routes, Described],
    providers: Shop.providers,
  });
  return SwaggerModule.createDocument(app, new DocumentBuilder().build()).paths;
}

it('documents the parameters that an entry point reads, and no others', async () => {
  const { parameters, requestBody } = (await paths())['/page/{id}'].get!;
  const id = { type: 'string', description: 'Which', example: 'TEA' };
  const sort = { type: 'string', enum: ['up', 'down'], default: 'up' };
  expect(requestBody).toBeUndefined();
  expect(parameters).toEqual([
    { in: 'path', name: 'id', required: true, description: 'Which', schema: id },
    { in: 'query', name: 'size', required: false, schema: { type: 'integer' } },
    { in: 'header', name: 'X-Shop', required: false, schema: { type: 'string' } },
    { in: 'query', name: 'q', required: true, schema: { type: 'string' } },
    { in: 'query', name: 'sort', required: false, schema: sort },
  ]);
});

it('gathers the fields of a body, with no reference that would dangle', async () => {
  const tree = {
    type: 'object',
    required: ['price', 'examples', 'parts'],
    properties: {
      price: { type: 'integer', minimum: 0, maximum: 9 },
      examples: { type: 'string', enum: ['none'] },
      parts: { type: 'array', items: {} },
    },
  };
  const properties = { note: { type: 'string' }, tree };
  expect((await paths())['/order'].post!.requestBody).toEqual({
    required: true,
    content: { 'application/json': { schema: { type: 'object', required: ['tree'], properties } } },
  });
});

it("offers a whole run's parameters as optional, and only the route's own path parameters", async () => {
  const { parameters } = (await paths())['/run/{idea}'].get!;
  const described = parameters as { name: string; required: boolean }[];
  expect(described.filter(({ name }) => name !== 'idea')).toMatchObject(
    ['size', 'X-Shop', 'q', 'sort'].map((name) => ({ name, required: false })),
  );
});

it('keeps what the handler documents itself', async () => {
  expect((await paths())['/own'].get!.parameters).toMatchObject([
    { name: 'size', description: 'In its own words' },
  ]);
});

it('fills in the schema of a parameter that the handler or its controller only describes', async () => {
  const parameters = (await paths())['/described/{id}'].get!.parameters as { name: string }[];
  expect(parameters.sort((a, b) => a.name.localeCompare(b.name))).toMatchObject([
    { name: 'id', description: 'The SKU', schema: { type: 'string', example: 'TEA' } },
    { name: 'q', description: 'What to find', schema: { type: 'string' } },
    { name: 'size', description: 'How many', required: false, schema: { type: 'integer' } },
    { name: 'sort', schema: { enum: ['up'] } },
    { name: 'X-Shop', description: 'Where', schema: { type: 'string' } },
  ]);
});
