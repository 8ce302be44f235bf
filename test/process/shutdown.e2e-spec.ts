import { describe, expect, it, jest } from '@jest/globals';
import { keepAliveClient, launch } from './processes.fixture.js';

jest.setTimeout(30_000);

/** A server that got SIGTERM in the middle of a request. In a hurry, its deadline is 50 ms. */
async function terminatedDuring(path: string, ...flags: string[]) {
  const server = launch('server', ...flags);
  const client = keepAliveClient(Number((await server.printed(/port (\d+)\n/))[1]));
  client.get(path);
  await server.printed(/working/);
  server.child.kill('SIGTERM');
  if (!flags.includes('hurry')) await server.printed(/draining/);
  return { ...server, client };
}

describe.each(['fastify', 'express', 'node'])('SIGTERM during a request, on %s', (platform) => {
  // The keep-alive timeout and the deadline are an hour each, and the client never hangs up:
  // if the process exits at all, it has waited for neither.
  it('gives the client its 200, and exits although the connection is kept alive', async () => {
    const { child, client, exit } = await terminatedDuring('/report', platform);
    child.stdin.end();
    expect(await client.transcript).toMatch(/^HTTP\/1.1 200 .*made with an open pool$/s);
    const { signal, lines, stderr } = await exit;
    expect([signal, stderr]).toEqual(['SIGTERM', '']);
    expect(lines.slice(-2)).toEqual(['run succeeded', 'pool closed: succeeded']);
  });

  it('answers 503 if the request is still running at the deadline', async () => {
    const { client, exit } = await terminatedDuring('/report', platform, 'hurry');
    expect(await client.transcript).toMatch(/^HTTP\/1.1 503 .*"code":"EVENTUAL_CLOSED"\}$/s);
    const { signal, lines, stderr } = await exit;
    expect([signal, lines.at(-1), stderr]).toEqual(['SIGTERM', 'pool closed: succeeded', '']);
  });

  it('cuts off a handler that has no run to cancel and never answers', async () => {
    const { client, exit } = await terminatedDuring('/deaf', platform, 'hurry');
    expect(await client.transcript).not.toContain('HTTP');
    const { signal, lines } = await exit;
    expect([signal, lines.at(-1)]).toEqual(['SIGTERM', 'pool closed: succeeded']);
  });
});

// Fastify refuses such a request by itself.
it('tells a client that goes on using its connection to Express to close it', async () => {
  const { child, client, printed, exit } = await terminatedDuring('/report', 'express');
  client.get('/ping');
  await printed(/pinged/);
  child.stdin.end();
  expect(await client.transcript).toMatch(/an open poolHTTP\/1.1 200 .*Connection: close.*pong$/s);
  expect((await exit).signal).toBe('SIGTERM');
});
