import { describe, expect, it, jest } from '@jest/globals';
import { DrizzleQueryError } from 'drizzle-orm';
import { CatalogRepository } from '../../apps/storefront/src/catalog/catalog.repository.js';
import { Database } from '../../apps/storefront/src/database/database.js';
import { basket } from './client.fixture.js';
import { useShop } from './shop.fixture.js';

const shop = useShop();

describe('the health check', () => {
  const up = {
    database: 'up',
    reviews: 'up',
    rates: 'up',
    post: 'up',
    courier: 'up',
    freight: 'up',
  };

  it('reports the checks of every module', async () => {
    await shop.client.get('/health').expect(200, { status: 'ok', checks: up });
  });

  it('is degraded, and still 200, while third parties fail or stall', async () => {
    shop.conditions.reviews.failureRate = 1;
    shop.conditions.post.stallRate = 1;
    const checks = { ...up, reviews: 'down', post: 'down' };
    await shop.client.get('/health').expect(200, { status: 'degraded', checks });
  });

  it('is 503 without the database', async () => {
    jest.spyOn(shop.app.get(Database).queries, 'execute').mockRejectedValue(new Error('gone'));
    const checks = { ...up, database: 'down' };
    await shop.client.get('/health').expect(503, { status: 'down', checks });
  });
});

describe('a failed query', () => {
  it.each([
    [503, 'a refused connection', { code: 'ECONNREFUSED' }],
    [503, 'a server that is shutting down', { severity: 'FATAL', code: '57P01' }],
    [500, 'a mistake in the SQL', { severity: 'ERROR', code: '42601' }],
  ])('is %i for %s, and is not quoted', async (status, _cause, facts) => {
    const error = new DrizzleQueryError('select secret', [], Object.assign(new Error(), facts));
    jest.spyOn(shop.app.get(CatalogRepository), 'find').mockRejectedValue(error);
    const { text } = await shop.client.get('/products/MUG').expect(status);
    expect(text).not.toContain('secret');
  });
});

describe('the API documentation', () => {
  it('is where the root leads', async () => {
    await shop.client.get('/').expect(302).expect('Location', '/docs');
    await shop.client.get('/docs').expect(200, /swagger-ui/);
  });

  it('suggests an order that goes through', async () => {
    const { paths } = (await shop.client.get('/docs-json')).body;
    const { schema } = paths['/orders'].post.requestBody.content['application/json'];
    const { sku, quantity } = schema.properties.lines.items.properties;
    const customer = await shop.client.signUp();
    await customer.order(basket([sku.example, quantity.example])).expect(201);
  });

  it('gives each route the parameters that its entry point reads', async () => {
    const { paths } = (await shop.client.get('/docs-json').expect(200)).body;
    const parameters = (path: string, method: string) =>
      paths[path][method].parameters
        .map((one: Record<string, unknown>) => `${one.in} ${one.name}${one.required ? '' : '?'}`)
        .map((line: string) => line.toLowerCase())
        .sort();

    expect(parameters('/products/{sku}', 'get')).toEqual([
      'path sku',
      'query country?',
      'query currency?',
    ]);
    expect(parameters('/orders', 'post')).toEqual(['header idempotency-key?']);
    expect(parameters('/orders/{id}', 'get')).toEqual(['path id']);
    expect(paths['/orders/{id}'].get.requestBody).toBeUndefined();
    expect(paths['/orders'].post.requestBody.content['application/json'].schema).toMatchObject({
      required: ['lines'],
      properties: { currency: { enum: expect.arrayContaining(['EUR']) }, lines: { maxItems: 50 } },
    });
  });
});
