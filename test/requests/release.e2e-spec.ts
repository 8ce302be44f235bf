import type { Server, ServerResponse } from 'node:http';
import { connect as connectHttp2 } from 'node:http2';
import { createConnection } from 'node:net';
import { describe, expect, it } from '@jest/globals';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import { closeAfterTest } from '../../libs/eventual/test-support/harness.fixture.js';
import { HastyWork, Routes, ticks, Work } from './borrowers.fixture.js';
import { Pool } from './pool.fixture.js';
import { connect, eventually, PLATFORMS, serve, settle } from './server.fixture.js';
import { deadlines } from './time-limit.fixture.js';

async function start(platform: Parameters<typeof serve>[0]) {
  const providers = [Pool, ...Work.providers, ...HastyWork.providers];
  const server = await serve(platform, { controllers: [Routes], providers });
  const responses = { closed: 0 };
  (server.app.getHttpServer() as Server).on('request', (_, response: ServerResponse) =>
    response.on('close', () => responses.closed++),
  );
  const noticed = async () => {
    await eventually(() => expect(responses.closed).toBe(1));
    await settle();
  };
  return { ...server, pool: server.app.get(Pool), noticed };
}

const IN_USE = ['borrowed', 'query started'];

async function expectReleaseAfterUse(pool: Pool, outcome: string) {
  expect(pool.log).toEqual(IN_USE);
  pool.gate.resolve();
  await pool.shows(...IN_USE, 'query ended', `released ${outcome}`);
  await settle();
  expect(pool.log).toHaveLength(4);
}

describe.each(PLATFORMS)('a connection borrowed for a request on %s', (platform) => {
  it('is released once after each success and each error', async () => {
    const { http, pool } = await start(platform);
    await http.get('/id').expect(200, { id: 1 });
    await http.get('/missing').expect(404);
    await pool.shows('borrowed', 'released succeeded', 'borrowed', 'released failed');
  });

  it('serves concurrent requests in turn', async () => {
    const { http } = await start(platform);
    const answers = await Promise.all([1, 2, 3, 4].map(() => http.get('/id')));
    expect(answers.map(({ body }) => body.id).sort()).toEqual([1, 2, 3, 4]);
  });

  it.each([
    ["the component's timeout", '/hasty', 504, 'failed'],
    ["an interceptor's timeout", '/limited', 408, 'failed'],
    ['an answer that the handler sends early', '/answer-first', 200, 'succeeded'],
  ])('stays with its user after %s', async (_, path, status, outcome) => {
    const { http, pool, noticed } = await start(platform);
    const answer = http.get(path).then((response) => response.status);
    await pool.shows(...IN_USE);
    deadlines.next();
    expect(await answer).toBe(status);
    await noticed();
    await expectReleaseAfterUse(pool, outcome);
  });

  it.each(['producer', 'handler', 'limited', 'guard', 'stream', 'slow-events'])(
    'stays with its user when the client of /%s leaves',
    async (path) => {
      const { url, pool, noticed, errors } = await start(platform);
      const client = connect(`${url}/${path}`);
      await pool.shows(...IN_USE);
      client.leave();
      await noticed();
      await expectReleaseAfterUse(pool, 'cancelled');
      expect(errors()).toEqual([]);
    },
  );

  it('is released when the Observable of a client that left has ended', async () => {
    const { url, pool, noticed } = await start(platform);
    const client = connect(`${url}/observable`);
    await eventually(() => expect(ticks.observed).toBe(true));
    client.leave();
    await noticed();
    // Nest 12 unsubscribes. Earlier versions wait for the value.
    expect(pool.log.includes('released cancelled')).toBe(!ticks.observed);
    ticks.next('tick');
    await pool.shows('borrowed', 'released cancelled');
  });

  it('is not borrowed for a client that left during the guards', async () => {
    const { url, pool, noticed, errors } = await start(platform);
    const client = connect(`${url}/late`);
    await pool.shows('guarding');
    client.leave();
    await noticed();
    pool.gate.resolve();
    await settle();
    expect([pool.log, errors()]).toEqual([['guarding'], []]);
  });

  it('is kept when the body has been read', async () => {
    const { url, pool } = await start(platform);
    const client = connect(`${url}/handler`, { some: 'body' });
    await pool.shows(...IN_USE);
    await settle();
    await expectReleaseAfterUse(pool, 'succeeded');
    await eventually(() => expect(client.text).toBe('rows'));
  });

  it.each([
    ['stream', 'succeeded'],
    ['broken-stream', 'failed'],
  ])('is kept until the end of /%s', async (path, outcome) => {
    const { url, pool } = await start(platform);
    const client = connect(`${url}/${path}`);
    await eventually(() => expect(client.text).toBe('first '));
    await expectReleaseAfterUse(pool, outcome);
  });

  it.each(['succeeded', 'cancelled'])('lives as long as events that end as %s', async (outcome) => {
    const { url, pool } = await start(platform);
    const client = connect(`${url}/events`);
    await eventually(() => expect(ticks.observed).toBe(true));
    ticks.next('tick');
    await eventually(() => expect(client.text).toContain('data: tick on 1'));
    expect(pool.log).toEqual(['borrowed']);
    if (outcome === 'succeeded') ticks.next('tock');
    else client.leave();
    await pool.shows('borrowed', `released ${outcome}`);
  });

  function pipeline(port: number, paths: string[]) {
    const socket = createConnection(port, '127.0.0.1');
    const client = { text: '', close: async () => void socket.destroy() };
    socket.on('data', (chunk) => (client.text += chunk));
    socket.write(paths.map((path) => `GET ${path} HTTP/1.1\r\nHost: test\r\n\r\n`).join(''));
    return closeAfterTest(client);
  }

  it('is not kept by a pipelined response from the request ahead of it', async () => {
    const { port, pool } = await start(platform);
    const client = pipeline(port, ['/late', '/id']);
    await eventually(() => expect(pool.log).toContain('released succeeded'));
    pool.gate.resolve();
    await eventually(() => expect(client.text.match(/HTTP\/1.1 200/g)).toHaveLength(2));
  });

  it('is released by every pipelined request of a client that leaves', async () => {
    const { port, pool, noticed } = await start(platform);
    const client = pipeline(port, ['/handler', '/handler', '/handler']);
    await pool.shows(...IN_USE);
    await client.close();
    await noticed();
    pool.gate.resolve();
    const unused = ['borrowed', 'released cancelled'];
    await pool.shows(...IN_USE, 'query ended', 'released cancelled', ...unused, ...unused);
  });
});

describe('a connection borrowed on Fastify', () => {
  it('is released after app.inject()', async () => {
    const { app, pool } = await start('fastify');
    const fastify = app as NestFastifyApplication;
    expect((await fastify.inject('/id')).json()).toEqual({ id: 1 });
    expect((await fastify.inject('/missing')).statusCode).toBe(404);
    await pool.shows('borrowed', 'released succeeded', 'borrowed', 'released failed');
  });

  it('belongs to one HTTP/2 stream, which can be cancelled alone', async () => {
    const { url, pool, noticed } = await start(new FastifyAdapter({ http2: true }));
    const session = connectHttp2(url);
    closeAfterTest({ close: async () => session.destroy() });
    const abandoned = session.request({ ':path': '/handler' }).on('error', () => {});
    await pool.shows(...IN_USE);
    abandoned.close(8);
    await noticed();
    await expectReleaseAfterUse(pool, 'cancelled');
    expect((await session.request({ ':path': '/id' }).toArray()).join('')).toBe('{"id":2}');
    await eventually(() => expect(pool.log.slice(4)).toEqual(['borrowed', 'released succeeded']));
  });
});
