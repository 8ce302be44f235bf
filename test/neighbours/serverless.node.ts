import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { test } from 'node:test';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import compression from 'compression';
import { createApp, eventually } from './app.fixture.js';
import { Lender, WORK } from './work.fixture.js';

type Handler = (event: object, context: object) => Promise<{ statusCode: number }>;
const load = createRequire(import.meta.url) as (name: string) => (options: unknown) => Handler;

const codegenie = (app: unknown) => load('@codegenie/serverless-express')({ app });
const HOSTS = [
  { name: '@codegenie/serverless-express', Adapter: ExpressAdapter, wrap: codegenie },
  { name: 'the same with compression', Adapter: ExpressAdapter, wrap: codegenie, gzip: true },
  { name: 'serverless-http on Express', Adapter: ExpressAdapter, wrap: load('serverless-http') },
  { name: 'serverless-http on Fastify', Adapter: FastifyAdapter, wrap: load('serverless-http') },
  { name: '@fastify/aws-lambda', Adapter: FastifyAdapter, wrap: load('@fastify/aws-lambda') },
];

/** What API Gateway sends for a GET, in its second format. */
const eventFor = (path: string) => ({
  version: '2.0',
  rawPath: path,
  rawQueryString: '',
  headers: { host: 'localhost', 'accept-encoding': 'gzip' },
  requestContext: { http: { method: 'GET', path, sourceIp: '127.0.0.1' } },
});

for (const { name, Adapter, wrap, gzip } of HOSTS) {
  test(`under ${name}, each run closes with the outcome of its response`, async (t) => {
    const { app, warnings } = await createApp(t, WORK, new Adapter());
    if (gzip) app.use(compression());
    await app.init();
    const handler = wrap(app.getHttpAdapter().getInstance());
    const { outcomes } = app.get(Lender);

    // The function may be frozen as soon as it has returned, so the disposer must have been called.
    assert.equal((await handler(eventFor('/text'), {})).statusCode, 200);
    assert.deepEqual(outcomes, ['succeeded']);
    assert.equal((await handler(eventFor('/missing'), {})).statusCode, 404);
    assert.deepEqual(outcomes, ['succeeded', 'failed']);

    assert.equal((await handler(eventFor('/file'), {})).statusCode, 200);
    await eventually(() => assert.deepEqual(outcomes, ['succeeded', 'failed', 'succeeded']));
    assert.deepEqual(warnings, []);
  });
}
