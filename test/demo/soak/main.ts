import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { parseArgs } from 'node:util';
import { createUpstreams } from '../../../apps/upstreams/src/server.js';
import { readSettings } from '../../../apps/upstreams/src/settings.js';
import { createStorage } from '../storage.fixture.js';
import { Traffic } from './traffic.js';

const TROUBLE = { LATENCY_MS: '2', FAILURE_RATE: '0.05', STALL_RATE: '0.005' };
const TIME_LIMIT = 60 * 60_000;

interface Count {
  acquired: number;
  released: number;
}

interface Reading {
  counts: Record<string, Count>;
  outcomes: Record<string, number>;
  heap: number;
  units: { taken: number; ordered: number };
}

const options = { requests: { type: 'string', default: '200000' } } as const;
const requests = Number(parseArgs({ options }).values.requests);
if (!Number.isInteger(requests) || requests < 1000) {
  console.error('--requests must be a whole number, 1000 or more');
  process.exit(2);
}

const { conditions } = readSettings({ LATENCY_MS: '0' });
const upstreams = createUpstreams(conditions);
// Counted at the far end: a stalled call is released only if the storefront really hangs up.
const upstreamCalls = { acquired: 0, released: 0 };
upstreams.server.on('request', (_request, response) => {
  upstreamCalls.acquired++;
  response.on('close', () => upstreamCalls.released++);
});

const UPSTREAMS_URL = await upstreams.listen({ host: '127.0.0.1', port: 0 });
const storage = await createStorage();
const storefront = fork(new URL('server.js', import.meta.url), {
  execArgv: ['--expose-gc'],
  env: { NODE_ENV: 'production', UPSTREAMS_URL, ...storage.settings },
  timeout: TIME_LIMIT,
});
const exited = once(storefront, 'exit');
// Ctrl-C ends the storefront, and the error that follows here removes the database.
process.on('SIGINT', () => storefront.kill());

try {
  const traffic = new Traffic(await nextMessage<string>(storefront));
  await traffic.prepare();
  Object.assign(conditions, readSettings(TROUBLE).conditions);

  const readings: Reading[] = [];
  for (let tenth = 1; tenth <= 10; tenth++) {
    await traffic.sendUpTo(Math.round((requests * tenth) / 10));
    storefront.send('read');
    readings.push(await nextMessage<Reading>(storefront));
    const megabytes = (readings[tenth - 1].heap / 1e6).toFixed(1);
    console.log(`${traffic.sent} requests: ${megabytes} MB of heap after collection`);
  }
  report(traffic, readings[0], readings[9]);
} finally {
  if (storefront.connected) storefront.disconnect();
  await exited;
  await upstreams.close();
  await storage.remove();
}

async function nextMessage<T>(child: ChildProcess): Promise<T> {
  const died = exited.then(() => Promise.reject(new Error('The storefront has ended')));
  return (await Promise.race([once(child, 'message'), died]))[0];
}

function report(traffic: Traffic, first: Reading, last: Reading): void {
  console.log('\nRequests ended as', traffic.endings, '\nTransactions were', last.outcomes, '\n');
  const { runs, ...resources } = last.counts;
  for (const [name, count] of Object.entries({ ...resources, 'upstream calls': upstreamCalls })) {
    const { acquired, released } = count;
    check(
      acquired > 0 && acquired === released,
      `${name}: ${acquired} acquired, ${released} released`,
    );
  }
  const open = runs.acquired - runs.released;
  check(runs.acquired > 0 && open === 0, `open runs: ${open} of ${runs.acquired}`);
  const { served, sent } = traffic;
  // The other findings would mean little if most requests had been turned away.
  check(served > sent / 2, `requests served in full: ${served} of ${sent}`);
  check(traffic.foreign === 0, `responses belonging to another request: ${traffic.foreign}`);
  check(traffic.unexpected === 0, `responses with an unexplained status: ${traffic.unexpected}`);
  const { taken, ordered } = last.units;
  check(taken === ordered, `units: ${taken} taken from stock, ${ordered} in orders`);
  const growth = (last.heap / first.heap - 1) * 100;
  check(growth <= 10, `heap growth from the first tenth to the end: ${growth.toFixed(1)}%`);
}

function check(passed: boolean, finding: string): void {
  console.log(passed ? 'ok    ' : 'FAILED', finding);
  if (!passed) process.exitCode = 1;
}
