import { describe, expect, it } from '@jest/globals';
import { createClient } from 'graphql-ws';
import { WebSocket } from 'ws';
import { closeAfterTest } from '../../libs/eventual/test-support/harness.fixture.js';
import { connect, eventually, settle } from '../requests/server.fixture.js';
import { deadlines } from '../requests/time-limit.fixture.js';
import { SERVERS, startGraphql, type ServerName } from './graphql.fixture.js';

const IN_USE = ['borrowed', 'query started'];
const ONE_RUN = ['borrowed', 'released succeeded'];
const messagesOf = (answer: { errors: Error[] }) => answer.errors.map(({ message }) => message);

function overSocket(url: string) {
  class WithHeader extends WebSocket {
    constructor(address: string, protocols: string) {
      super(address, protocols, { headers: { 'x-shop': 'south' } });
    }
  }
  const client = createClient({
    url: `${url.replace('http', 'ws')}/graphql?language=cy`,
    webSocketImpl: WithHeader,
    lazy: false,
    onNonLazyError() {},
    retryAttempts: 0,
  });
  closeAfterTest({ close: async () => void client.dispose() });
  const send = (query: string) => {
    const results: unknown[] = [];
    const sink = {
      next: ({ data }: { data?: unknown }) => results.push(data),
      error() {},
      complete() {},
    };
    const stop = client.subscribe({ query }, sink);
    return { stop, gives: (...all: unknown[]) => eventually(() => expect(results).toEqual(all)) };
  };
  return { send, leave: () => client.terminate() };
}

describe.each(Object.keys(SERVERS) as ServerName[])('GraphQL on %s', (name) => {
  it('gives all resolvers of an operation one run, and the next operation another', async () => {
    const { ask, pool } = await startGraphql(name);
    for (const id of [1, 2, 3]) {
      expect(await ask('{ connection again: connection items { connection } }')).toEqual({
        data: { connection: id, again: id, items: [{ connection: id }, { connection: id }] },
      });
    }
    await pool.shows(...ONE_RUN, ...ONE_RUN, ...ONE_RUN);
  });

  it('closes each operation of a batch by itself', async () => {
    const { post, pool } = await startGraphql(name);
    const answers = await post(Array(12).fill({ query: '{ connection }' }));
    expect(
      new Set(answers.map(({ data }: { data: { connection: 1 } }) => data.connection)).size,
    ).toBe(12);
    await pool.shows(...Array(12).fill(ONE_RUN).flat());
  });

  it("closes as failed after a resolver's error and after a guard's refusal", async () => {
    const { ask, pool, errors } = await startGraphql(name);
    expect(messagesOf(await ask('{ connection missing }'))).toEqual(['Not Found']);
    expect(messagesOf(await ask('{ guarded }'))).toEqual(['Forbidden resource']);
    await pool.shows('borrowed', 'released failed', 'borrowed', 'released failed');
    expect(errors()).toEqual([]);
  });

  it('keeps the values for a resolver whose client has left', async () => {
    const { url, pool, errors } = await startGraphql(name);
    const client = connect(`${url}/graphql`, { query: '{ slow }' });
    await pool.shows(...IN_USE);
    client.leave();
    await settle();
    pool.gate.resolve();
    await pool.shows(...IN_USE, 'query ended', 'released cancelled');
    expect(errors()).toEqual([]);
  });

  it('keeps the values for a resolver whose sibling has failed the operation', async () => {
    const { ask, pool } = await startGraphql(name);
    const answer = ask('{ slow fatal }');
    await pool.shows(...IN_USE);
    await settle();
    pool.gate.resolve();
    expect((await answer).data).toBeNull();
    await pool.shows(...IN_USE, 'query ended', 'released failed');
  });

  it('keeps the values for a resolver that an interceptor has timed out', async () => {
    const { ask, pool } = await startGraphql(name);
    const answer = ask('{ limited }');
    await pool.shows(...IN_USE);
    deadlines.next();
    expect(messagesOf(await answer)).toEqual(['Request Timeout']);
    pool.gate.resolve();
    await pool.shows(...IN_USE, 'query ended', 'released failed');
  });

  it('reads the HTTP request, and shares request-scoped providers with resolvers', async () => {
    const { ask } = await startGraphql(name);
    expect(await ask('{ shop sameVisit }')).toEqual({ data: { shop: 'north', sameVisit: true } });
  });

  it("reads an input from a field's arguments, for it and the fields below it", async () => {
    const { ask } = await startGraphql(name);
    const tea = { label: 'label of tea' };
    const query = `{ a: product(sku: "tea") { label } b: product(sku: "tea") { label }
      offer(sku: "tea") nonce again: nonce }`;
    for (let round = 0; round < 3; round++) {
      const { data } = await ask(query);
      expect(data).toEqual({
        a: tea,
        b: tea,
        offer: 'cheap tea',
        nonce: data.again,
        again: data.nonce,
      });
    }
    expect(messagesOf(await ask('{ product(sku: "x") { sku } }'))).toEqual(['sku: too short']);
  });

  it("never answers one field with another's arguments", async () => {
    const { ask } = await startGraphql(name);
    for (const [query, input, data] of [
      [
        '{ a: product(sku: "tea") { sku } b: product(sku: "jam") { sku } }',
        'sku',
        { a: { sku: 'tea' }, b: null },
      ],
      [
        '{ product(sku: "tea") { related(sku: "jam") { sku } } }',
        'sku',
        { product: { related: null } },
      ],
      ['{ a: offer(sku: "tea") b: offer(sku: "jam") }', 'sku', { a: 'cheap tea', b: null }],
      ['{ a: coupon(code: "X") b: coupon }', 'code', { a: 'X', b: null }],
    ] as const) {
      const answer = await ask(query);
      expect([answer.data, messagesOf(answer)]).toEqual([
        data,
        [`${input}: differs from that of another field, and an operation can have only one`],
      ]);
    }
  });

  it('tells the client no names, and logs what Nest would', async () => {
    const { ask, errors, logger } = await startGraphql(name);
    const answer = await ask('{ stuck manualStuck manualInput }');
    expect(messagesOf(answer).sort()).toEqual([
      'Gateway Timeout',
      'Gateway Timeout',
      'Internal Server Error',
    ]);
    expect(JSON.stringify(answer)).not.toMatch(/Secret|Work/);
    expect(errors()).toEqual([expect.stringContaining('The input "sku" of Work is invalid')]);
    expect(logger.eventual('warn')).toHaveLength(2);
  });

  it('gives each query over a WebSocket a run, with the headers that opened it', async () => {
    const { url, pool } = await startGraphql(name);
    const { send } = overSocket(url);
    const [first, second] = [1, 2].map(() => send('{ shop connection again: connection }'));
    await first.gives({ shop: 'south', connection: 1, again: 1 });
    await second.gives({ shop: 'south', connection: 2, again: 2 });
    await send('{ language }').gives({ language: 'cy' });
    await pool.shows(...ONE_RUN, ...ONE_RUN);
  });

  it.each([
    ['it ends', 'succeeded'],
    ['it is stopped', 'cancelled'],
    ['its client leaves', 'cancelled'],
  ])("keeps a subscription's run until %s", async (end, outcome) => {
    const { url, pool } = await startGraphql(name);
    const { send, leave } = overSocket(url);
    const subscription = send('subscription { items { id connection } }');
    await subscription.gives({ items: { id: 1, connection: 1 } });
    await pool.shows(...IN_USE);
    if (end === 'it is stopped') subscription.stop();
    await send('{ shop }').gives({ shop: 'south' });
    if (end === 'its client leaves') leave();
    await settle();
    pool.gate.resolve();
    await pool.shows(...IN_USE, 'query ended', `released ${outcome}`);
  });

  it('closes the run of a subscription that a guard refuses', async () => {
    const { url, pool } = await startGraphql(name);
    overSocket(url).send('subscription { refused { id } }');
    await pool.shows('borrowed', 'released failed');
  });
});

it('takes a query that a Mercurius resolver makes with its context as part of the operation', async () => {
  const { ask, pool } = await startGraphql('Mercurius');
  expect(await ask('{ nested }')).toEqual({ data: { nested: 1 } });
  await pool.shows('borrowed', 'nested answered', 'released succeeded');
});
