import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect, constants } from 'node:http2';
import { createConnection, type AddressInfo } from 'node:net';
import { test } from 'node:test';
import { HttpModule, HttpService } from '@nestjs/axios';
import { Controller, Injectable, Post, UseGuards, UseInterceptors } from '@nestjs/common';
import type { ExecutionContext } from '@nestjs/common';
import { FileInterceptor } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import compression from 'compression';
import { EventualModule, Eventually, from, input, Produced, producer } from 'nestjs-eventual';
import { ProductionComponent } from 'nestjs-eventual';
import { z } from 'zod';
import { createApp, eventually, listen, settle } from './app.fixture.js';
import { Lender, TEXT, WORK } from './work.fixture.js';

test('behind compression, a run closes with the outcome of its response', async (t) => {
  const { app } = await createApp(t, WORK);
  const { http } = await listen(app.use(compression()));
  await http.get('/text').expect('content-encoding', 'gzip').expect(TEXT);
  await http.get('/file').expect('content-encoding', 'gzip').expect(TEXT);
  await http.get('/missing').expect(404);
  const { outcomes } = app.get(Lender);
  await eventually(() => assert.deepEqual(outcomes, ['succeeded', 'succeeded', 'failed']));
});

test('behind compression, a pipelined response has succeeded before its turn', async (t) => {
  const { app } = await createApp(t, WORK);
  const { url } = await listen(app.use(compression()));
  const socket = createConnection(Number(new URL(url).port), '127.0.0.1');
  let text = '';
  socket.on('data', (chunk) => (text += chunk)).on('error', () => {});
  for (const path of ['/slow', '/text', '/file']) {
    socket.write(`GET ${path} HTTP/1.1\r\nHost: test\r\nAccept-Encoding: gzip\r\n\r\n`);
  }
  const { outcomes, gate } = app.get(Lender);
  await eventually(() => assert.deepEqual(outcomes, ['succeeded', 'succeeded']));
  gate.open();
  await eventually(() => assert.equal(text.match(/content-encoding: gzip/gi)?.length, 2));
  socket.destroy();
});

test('over cleartext HTTP/2, a download that is reset once complete has succeeded', async (t) => {
  const { app } = await createApp(t, WORK, new FastifyAdapter({ http2: true }));
  const session = connect((await listen(app)).url);
  try {
    const stream = session.request({ ':path': '/slow-end' }).on('error', () => {});
    let received = 0;
    stream.on('data', (chunk: Buffer) => (received += chunk.length));
    await eventually(() => assert.equal(received, TEXT.length));
    stream.close(constants.NGHTTP2_CANCEL);
    // The server answers in order, so it has seen the reset by then.
    await session.request({ ':path': '/missing' }).toArray();
    await settle();
    const { outcomes, gate } = app.get(Lender);
    assert.deepEqual(outcomes, ['failed']);
    gate.open();
    await eventually(() => assert.deepEqual(outcomes, ['failed', 'succeeded']));
  } finally {
    session.destroy();
  }
});

test("a field that multer parses after the guards is in the handler's value", async (t) => {
  const folder = input('folder', from.body('folder', z.string().default('inbox')));
  const file = input(
    'file',
    from.context((context) => context.switchToHttp().getRequest().file?.originalname as string),
  );
  const allowed = producer('allowed', { folder }, ({ folder }) => folder !== 'secret');
  const path = producer('path', { folder, file }, ({ folder, file }) => `${folder}/${file}`);
  class Uploads extends ProductionComponent({ entryPoints: { allowed, path } }) {}

  @Injectable()
  class Allowed {
    constructor(private readonly uploads: Uploads) {}

    canActivate(context: ExecutionContext) {
      return this.uploads.forContext(context).get('allowed');
    }
  }

  @Controller()
  class Routes {
    @Post()
    @UseGuards(Allowed)
    @UseInterceptors(FileInterceptor('file'))
    upload(@Produced(Uploads, 'path') path: string) {
      return path;
    }
  }

  const { app, warnings } = await createApp(t, { controllers: [Routes], providers: [Uploads] });
  const { http } = await listen(app);
  const upload = () => http.post('/').attach('file', Buffer.from('x'), 'tea.txt');
  await upload().expect(201, 'inbox/tea.txt');
  assert.equal(warnings.length, 0);
  await upload().field('folder', 'recipes').expect(201, 'recipes/tea.txt');
  assert.deepEqual(warnings, [
    'In Routes.upload, the input "folder" of Uploads appeared after allowed had been called without it, ' +
      'so a guard may have approved something other than what the handler gets. ' +
      'Supply the input before the run is first asked for what needs it.',
  ]);
});

test('the Observables of @nestjs/axios are awaited, from effects and disposers', async (t) => {
  const received: string[] = [];
  const upstream = createServer((request, response) => {
    received.push(`${request.method} ${request.url}`);
    response.writeHead(request.url === '/locks/refused' ? 500 : 204, { connection: 'close' }).end();
  }).listen(0, '127.0.0.1');
  t.after(() => upstream.close());
  await once(upstream, 'listening');
  const baseURL = `http://127.0.0.1:${(upstream.address() as AddressInfo).port}`;
  const httpModule = HttpModule.register({ baseURL, proxy: false });

  @Injectable()
  class Announcements {
    @Eventually.Runs([HttpService])
    announce(http: HttpService) {
      return http.post('/started');
    }
  }
  const name = input('name', from.caller<string>());
  const lock = producer('lock', { http: HttpService, name }, (held) => held, {
    dispose: ({ http, name }) => http.delete(`/locks/${name}`),
  });
  class Locks extends ProductionComponent({ entryPoints: { lock } }) {}

  const { app } = await createApp(t, {
    imports: [
      httpModule,
      EventualModule.forFeature({ imports: [httpModule], providers: [Announcements] }),
    ],
    providers: [Locks],
  });
  assert.deepEqual(received, ['POST /started']);
  await app.get(Locks).produce('lock', { name: 'tea' });
  assert.deepEqual(received, ['POST /started', 'DELETE /locks/tea']);
  await assert.rejects(app.get(Locks).produce('lock', { name: 'refused' }), {
    code: 'EVENTUAL_DISPOSAL',
  });
});
