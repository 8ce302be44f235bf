import { connect as connectHttp2 } from 'node:http2';
import { Readable } from 'node:stream';
import { afterEach, describe, expect, it, jest } from '@jest/globals';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import type { OnDisconnect } from 'nestjs-eventual';
import { closeAfterTest } from '../../libs/eventual/test-support/harness.fixture.js';
import { connect, eventually, fakeTimers, NEST_MAJOR, PLATFORMS } from './server.fixture.js';
import { settle } from './server.fixture.js';
import { deadlines } from './time-limit.fixture.js';
import { startTransfers } from './transfer.fixture.js';

afterEach(() => void jest.useRealTimers());

describe.each(PLATFORMS)('when a client leaves on %s', (platform) => {
  /** Sends a request such as `POST /transfer`, and leaves once it has come to the given steps. */
  async function leave(setting: OnDisconnect | undefined, request: string, ...reached: string[]) {
    const server = await startTransfers(platform, setting);
    const [method, path] = request.split(' ');
    const client = connect(server.url + path, undefined, method);
    await eventually(() => expect(server.steps.log.toSorted()).toEqual(reached));
    client.leave();
    await server.noticed();
    server.steps.log.length = 0;
    return server;
  }

  it.each([
    [undefined, 'POST /transfer'],
    ['cancel', 'POST /transfer'],
    ['cancel-reads', 'GET /transfer'],
    ['cancel-reads', 'HEAD /transfer'],
    ['finish', 'POST /cancelled'],
  ] as const)('the setting %s cancels %s', async (setting, request) => {
    const { steps, errors } = await leave(setting, request, 'debit');
    steps.pass('debit', 'credit', 'handler');
    await steps.shows('cancelled');
    expect(errors()).toEqual([]);
  });

  it.each([
    ['cancel-reads', 'POST'],
    ['cancel-reads', 'PUT'],
    ['cancel-reads', 'DELETE'],
    ['finish', 'GET'],
  ] as const)('the setting %s lets a %s finish, and its handler', async (setting, method) => {
    const { url, steps, noticed, errors } = await startTransfers(platform, setting);
    const client = connect(`${url}/transfer`, undefined, method);
    await steps.shows('debit');
    client.leave();
    await noticed();
    steps.pass('debit', 'credit');
    await settle();
    expect(steps.log).toEqual(['debit', 'credit', 'handler']);
    steps.pass('handler');
    await steps.shows('debit', 'credit', 'handler', 'succeeded');
    expect(errors()).toEqual([]);
  });

  it.each([
    ["a component's own setting wins", 'cancel', 'GET /finishing', 'succeeded'],
    ["the handler's error decides the outcome", 'finish', 'POST /conflict', 'failed'],
    ['a stream that comes too late ends the run', 'finish', 'POST /stream', 'cancelled'],
    ['events end the run once their handler is done', 'finish', 'GET /events', 'cancelled'],
    [
      'what an Observable has asked for finishes',
      'finish',
      'POST /observable',
      // Nest 11.2 and 12 unsubscribe, so there is no answer to take an outcome from.
      NEST_MAJOR >= 11 ? 'cancelled' : 'succeeded',
    ],
  ] as const)('%s', async (_, setting, request, outcome) => {
    const { steps } = await leave(setting, request, 'debit');
    steps.pass('debit', 'credit');
    await steps.shows('credit', outcome);
  });

  it('a write whose client left during the guards is carried out', async () => {
    const { steps } = await leave('cancel-reads', 'POST /guarded', 'guard');
    steps.pass('guard', 'debit', 'credit');
    await steps.shows('debit', 'credit', 'succeeded');
  });

  it('a stream that loses its reader ends a run that would finish', async () => {
    const { url, steps } = await startTransfers(platform, 'finish');
    steps.pass('debit', 'credit');
    const client = connect(`${url}/stream`, {});
    await eventually(() => expect(client.text).toBe('first'));
    client.leave();
    await steps.shows('debit', 'credit', 'cancelled');
  });

  it('the runs of dependencies stay open, at any depth', async () => {
    const { steps } = await leave('cancel', 'POST /fees', 'fee', 'user');
    steps.pass('fee', 'user', 'receipt');
    await steps.shows('receipt', 'user succeeded');
  });

  it('a run whose dependency has been cancelled does not begin', async () => {
    const { steps } = await leave('cancel', 'POST /late-fees', 'guard');
    steps.pass('guard', 'fee', 'user', 'receipt');
    await steps.shows('user cancelled');
  });

  it('the cancellation of one component does not halve the writes of another', async () => {
    const { steps } = await leave('cancel-reads', 'POST /mixed', 'debit', 'user');
    steps.pass('debit', 'credit');
    await steps.shows('credit', 'cancelled');
    steps.pass('user');
  });

  it("an interceptor's timeout still ends the run", async () => {
    const { steps } = await leave('finish', 'POST /limited', 'debit');
    deadlines.next();
    await steps.shows('debit aborted');
    steps.pass('debit', 'credit');
    await steps.shows('debit aborted', 'failed');
  });

  it('the deadline still ends the run', async () => {
    fakeTimers();
    const { steps } = await leave('finish', 'POST /hasty', 'debit');
    jest.advanceTimersByTime(3_599_000);
    expect(steps.log).toEqual([]);
    jest.advanceTimersByTime(1_000);
    steps.pass('debit', 'credit');
    await steps.shows('debit aborted', 'failed');
    jest.useRealTimers();
  });

  it('a shutdown still ends the run', async () => {
    const { app, steps } = await leave('finish', 'POST /transfer', 'debit');
    const closing = app.close();
    await steps.shows('debit aborted');
    steps.pass('debit', 'credit');
    await closing;
    expect(steps.log).toEqual(['debit aborted', 'cancelled']);
  });

  it('a handler that never answers keeps its run for two grace periods at most', async () => {
    fakeTimers();
    const { steps } = await leave('finish', 'POST /silent', 'debit');
    steps.pass('debit', 'credit');
    await settle();
    jest.advanceTimersByTime(60_000);
    expect(steps.log).toEqual(['credit']);
    jest.advanceTimersByTime(60_000);
    await steps.shows('credit', 'cancelled');
    jest.useRealTimers();
  });

  it('a cancelled handler that never returns leaves no timer to hold its request', async () => {
    fakeTimers();
    const { url, steps, noticed } = await startTransfers(platform, 'cancel-reads');
    steps.pass('debit', 'credit');
    const timers = jest.getTimerCount();
    const client = connect(`${url}/poll`);
    await steps.shows('debit', 'credit', 'polling');
    client.leave();
    await noticed();
    jest.advanceTimersByTime(120_000);
    await steps.shows('debit', 'credit', 'polling', 'cancelled');
    expect(jest.getTimerCount()).toBeLessThanOrEqual(timers);
    jest.useRealTimers();
  });

  it('a write is carried out however long its guards take after a read was cancelled', async () => {
    fakeTimers();
    const { steps } = await leave('cancel-reads', 'POST /late-transfer', 'guard');
    jest.advanceTimersByTime(120_000);
    await steps.shows('user cancelled');
    steps.pass('guard', 'debit', 'credit');
    await steps.shows('user cancelled', 'debit', 'credit', 'succeeded');
    jest.useRealTimers();
  });
});

describe('a whole answer that a hook of Fastify turns into a stream, as compression does,', () => {
  function start() {
    const adapter = new FastifyAdapter({ forceCloseConnections: true });
    const unfinished = new Readable({ read() {} });
    unfinished.push('first');
    adapter.getInstance().addHook('onSend', async () => unfinished);
    return startTransfers(adapter, 'cancel-reads');
  }

  it.each([
    ['transfer', ['handler', 'succeeded']],
    ['conflict', ['failed']],
    ['stream', ['cancelled']],
  ])('decides the outcome of /%s for a client that left before it', async (path, log) => {
    const { url, steps, noticed } = await start();
    const client = connect(`${url}/${path}`, undefined, 'POST');
    await steps.shows('debit');
    client.leave();
    await noticed();
    steps.pass('debit', 'credit', 'handler');
    await steps.shows('debit', 'credit', ...log);
  });

  it('decides the outcome for a client that leaves during it', async () => {
    const { url, steps } = await start();
    steps.pass('debit', 'credit', 'handler');
    const client = connect(`${url}/transfer`, {});
    await eventually(() => expect(client.text).toBe('first'));
    client.leave();
    await steps.shows('debit', 'credit', 'handler', 'succeeded');
  });
});

it.each([
  ['POST', 'transfer', ['credit', 'handler', 'succeeded']],
  ['POST', 'conflict', ['credit', 'failed']],
  ['GET', 'transfer', ['debit aborted', 'cancelled']],
])('cancel-reads holds for a %s /%s whose HTTP/2 stream is reset', async (method, path, log) => {
  const adapter = new FastifyAdapter({ http2: true });
  const { url, steps, noticed } = await startTransfers(adapter, 'cancel-reads');
  const session = connectHttp2(url);
  closeAfterTest({ close: async () => session.destroy() });
  const stream = session.request({ ':path': `/${path}`, ':method': method }).end();
  await steps.shows('debit');
  stream.on('error', () => {}).close(8);
  await noticed();
  steps.pass('debit', 'credit', 'handler');
  await steps.shows('debit', ...log);
});

it('cancels a HEAD request whose HTTP/2 stream is reset', async () => {
  const { url, steps } = await startTransfers(new FastifyAdapter({ http2: true }), 'cancel-reads');
  const session = connectHttp2(url);
  closeAfterTest({ close: async () => session.destroy() });
  const stream = session.request({ ':path': '/transfer', ':method': 'HEAD' });
  await steps.shows('debit');
  stream.on('error', () => {}).close(8);
  await steps.shows('debit', 'debit aborted');
  steps.pass('debit');
  await steps.shows('debit', 'debit aborted', 'cancelled');
});
