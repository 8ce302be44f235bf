import type { ServerResponse } from 'node:http';
import { createConnection } from 'node:net';
import { Readable } from 'node:stream';
import { describe, expect, it } from '@jest/globals';
import { Controller, Get, Param, Res, StreamableFile } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { Produced, ProductionComponent } from 'nestjs-eventual';
import { Connection, Pool, PoolProducers } from './pool.fixture.js';
import { connect, eventually, NEST_MAJOR, PLATFORMS, serve, settle } from './server.fixture.js';
import type { Platform } from './server.fixture.js';
import { watchResponses } from './transfer.fixture.js';

class Work extends ProductionComponent({
  modules: [PoolProducers],
  entryPoints: { connection: Connection },
}) {}

/** Six bytes, and then a slow end, as of a cursor that is closed after its last row. */
async function* rows(connection: Connection) {
  yield Buffer.from('tée, ');
  await connection.slowQuery();
}

const nodeStream = (connection: Connection) =>
  Readable.from(rows(connection), { objectMode: false });

function webStream(chunks: AsyncGenerator<Uint8Array>) {
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: async () => void (await chunks.return(undefined)),
  });
}

@Controller()
class Routes {
  @Get('file/:length')
  file(@Produced(Work, 'connection') connection: Connection, @Param('length') length: string) {
    return new StreamableFile(nodeStream(connection), { length: Number(length) }).setErrorLogger(
      () => {},
    );
  }

  @Get('by-hand')
  async byHand(@Produced(Work, 'connection') connection: Connection, @Res() reply: FastifyReply) {
    const response = (reply.raw ?? reply) as ServerResponse;
    response.writeHead(200, { 'content-length': 6 }).write('tée, ');
    await connection.slowQuery();
    response.end();
  }

  @Get('web')
  web(@Produced(Work, 'connection') connection: Connection) {
    return webStream(rows(connection));
  }

  @Get('web-response')
  webResponse(@Produced(Work, 'connection') connection: Connection) {
    return new Response(webStream(rows(connection)), { headers: { 'content-length': '6' } });
  }

  @Get('web-slow-start')
  webSlowStart(@Produced(Work, 'connection') connection: Connection) {
    async function* chunks() {
      yield Buffer.from(await connection.slowQuery());
    }
    return webStream(chunks());
  }

  @Get('sent')
  sent(@Produced(Work, 'connection') connection: Connection, @Res() reply: FastifyReply) {
    void reply.send(nodeStream(connection));
  }

  @Get('sent-web')
  sentWeb(@Produced(Work, 'connection') connection: Connection, @Res() reply: FastifyReply) {
    void reply.send(webStream(rows(connection)));
  }

  @Get('sent-broken-web')
  broken(@Produced(Work, 'connection') connection: Connection, @Res() reply: FastifyReply) {
    async function* chunks() {
      yield* rows(connection);
      throw new Error('broken');
    }
    void reply.send(webStream(chunks()));
  }

  @Get('listeners')
  listeners(@Produced(Work, 'connection') _: Connection, @Res() reply: FastifyReply) {
    const response = (reply.raw ?? reply) as ServerResponse;
    response.end(String(response.getMaxListeners() - response.listenerCount('close')));
  }

  @Get('plain-listeners')
  async plainListeners(@Res() reply: FastifyReply) {
    await settle(); // so that the test's own listener is there too
    this.listeners(undefined as never, reply);
  }
}

const IN_USE = ['borrowed', 'query started'];

async function start(platform: Platform) {
  const providers = [Pool, ...Work.providers];
  const server = await serve(platform, { controllers: [Routes], providers });
  const pool = server.app.get(Pool);
  const noticed = watchResponses(server.app.getHttpServer());
  async function releasesAfterUse(outcome: string) {
    await noticed();
    expect(pool.log).toEqual(IN_USE);
    pool.gate.resolve();
    await pool.shows(...IN_USE, 'query ended', `released ${outcome}`);
  }
  /** Reads the six bytes that come at once, and closes the connection. */
  async function readAndLeave(path: string) {
    const socket = createConnection(server.port, '127.0.0.1').setEncoding('utf8');
    let text = '';
    socket.on('data', (chunk) => (text += chunk));
    socket.write(`GET ${path} HTTP/1.1\r\nHost: test\r\n\r\n`);
    await eventually(() => expect([text.includes('tée, '), pool.log]).toEqual([true, IN_USE]));
    socket.destroy();
  }
  return { ...server, pool, releasesAfterUse, readAndLeave };
}

// Before Nest 12, a handler cannot return a web stream on every platform.
const itSendsWebStreams = NEST_MAJOR >= 12 ? it : it.skip;

describe.each(PLATFORMS)('a download on %s', (platform) => {
  it.each([
    ['/file/6', 'succeeded'],
    ['/by-hand', 'succeeded'],
    ['/file/7', 'cancelled'],
  ])('of %s, whose client leaves after six bytes, has %s', async (path, outcome) => {
    const { readAndLeave, releasesAfterUse } = await start(platform);
    await readAndLeave(path);
    await releasesAfterUse(outcome);
  });

  itSendsWebStreams.each([
    ['/web-response', 'succeeded'],
    ['/web', 'cancelled'],
  ])('of the web stream %s keeps its values until that has stopped', async (path, outcome) => {
    const { readAndLeave, releasesAfterUse } = await start(platform);
    await readAndLeave(path);
    await releasesAfterUse(outcome);
  });

  itSendsWebStreams('of a web stream is released if the client leaves before a chunk', async () => {
    const { url, pool, releasesAfterUse } = await start(platform);
    const client = connect(`${url}/web-slow-start`);
    await pool.shows(...IN_USE);
    client.leave();
    await releasesAfterUse('cancelled');
  });

  itSendsWebStreams('of a web stream keeps its values after the answer to HEAD', async () => {
    const { http, releasesAfterUse } = await start(platform);
    await http.head('/web-slow-start').expect(200);
    await releasesAfterUse('succeeded');
  });

  it("takes none of the places that Node allows a response's listeners", async () => {
    const { http } = await start(platform);
    const { text: free } = await http.get('/plain-listeners');
    await http.get('/listeners').expect(free);
  });
});

describe("a stream that is given to Fastify's reply", () => {
  it('keeps its values while it is read for nobody after HEAD', async () => {
    const { http, releasesAfterUse } = await start('fastify');
    await http.head('/sent').expect(200);
    await releasesAfterUse('succeeded');
  });

  it('keeps its values until its cancellation is over, if it is a web stream', async () => {
    const { readAndLeave, releasesAfterUse } = await start('fastify');
    await readAndLeave('/sent-web');
    await releasesAfterUse('cancelled');
  });

  it('fails the run if it is a web stream that breaks off', async () => {
    const { url, pool } = await start('fastify');
    const client = connect(`${url}/sent-broken-web`);
    await eventually(() => expect(client.text).toContain('e, '));
    await settle();
    pool.gate.resolve();
    await pool.shows(...IN_USE, 'query ended', 'released failed');
  });
});
