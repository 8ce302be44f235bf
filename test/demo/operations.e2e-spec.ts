import { describe, expect, it, jest } from '@jest/globals';
import { DrizzleQueryError } from 'drizzle-orm';
import { z } from 'zod';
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
    [503, 'a name that is not known yet', { code: 'EAI_AGAIN' }],
    [503, 'a full pool', { message: 'timeout exceeded when trying to connect' }],
    [503, 'a silent server', { message: 'Query read timeout' }],
    [500, 'a wrong password', { severity: 'FATAL', code: '28P01' }],
    [500, 'an expired certificate', { code: 'CERT_HAS_EXPIRED' }],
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

  it('describes the errors of each route', async () => {
    const { paths } = (await shop.client.get('/docs-json')).body;
    const statuses = (path: string, method: string) =>
      Object.keys(paths[path][method].responses).join(' ');

    expect(statuses('/products', 'get')).toBe('200 400 500 502 503 504');
    expect(statuses('/products/{sku}', 'get')).toBe('200 400 404 500 502 503 504');
    expect(statuses('/customers', 'post')).toBe('201 400 413 415 500 503');
    expect(statuses('/orders', 'post')).toBe('201 400 401 409 413 415 422 500 502 503 504');
    expect(statuses('/orders/{id}', 'get')).toBe('200 400 401 404 500 503 504');
  });

  it('describes the body that each error really has', async () => {
    const { responses } = (await shop.client.get('/docs-json')).body.paths['/orders'].post;
    const customer = await shop.client.signUp();
    shop.conditions.rates.failureRate = 1;
    const answers = await Promise.all([
      customer.order(basket()),
      customer.post('/orders', '{'),
      shop.client.order(basket()),
      customer.order(basket(['KETTLE-COPPER', 1])),
      customer.post('/orders', ' '.repeat(20_000)),
      customer.post('/orders', '{}').type('text'),
      customer.order(basket(['TEAPOT', 1])),
      customer.order({ ...basket(['MUG', 1]), currency: 'EUR' }),
    ]);

    expect(answers.map(({ status }) => status)).toEqual([400, 400, 401, 409, 413, 415, 422, 502]);
    for (const { status, body } of answers) {
      const { schema } = responses[status].content['application/json'];
      expect(schema.required).toEqual(['statusCode', 'message']);
      expect(z.fromJSONSchema(schema).parse(body)).toEqual(body);
    }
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
    expect(parameters('/products', 'get')).toEqual(
      ['country', 'currency', 'page', 'pagesize', 'q'].map((name) => `query ${name}?`),
    );
    expect(parameters('/orders', 'post')).toEqual(['header idempotency-key?']);
    expect(parameters('/orders/{id}', 'get')).toEqual(['path id']);
    expect(paths['/orders/{id}'].get.requestBody).toBeUndefined();
    expect(paths['/orders'].post.requestBody.content['application/json'].schema).toMatchObject({
      required: ['lines'],
      properties: { currency: { enum: expect.arrayContaining(['EUR']) }, lines: { maxItems: 50 } },
    });
  });
});
