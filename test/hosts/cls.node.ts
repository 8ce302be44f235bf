// nestjs-cls requires Nest's ES modules, which Jest cannot do before Node 24.9.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import request from 'supertest';
import { Barrier, TraceModule } from './recipes/cls.js';

for (const Adapter of [FastifyAdapter, ExpressAdapter]) {
  test(
    `a producer sees its own request's store on ${Adapter.name}`,
    { timeout: 30_000 },
    async (t) => {
      const app = await NestFactory.create(TraceModule, new Adapter(), { logger: ['error'] });
      t.after(() => app.close());
      await app.listen(0, '127.0.0.1');
      const http = request(await app.getUrl());

      const answers = Promise.all(['a', 'b'].map((id) => http.get('/trace').set('x-id', id)));
      const { waiting } = app.get(Barrier);
      while (waiting.length < 2) await setImmediate(undefined, { signal: t.signal });
      for (const pass of waiting.reverse()) pass();

      assert.deepEqual(
        (await answers).map(({ body }) => body.join()),
        ['a,a', 'b,b'],
      );
    },
  );
}
