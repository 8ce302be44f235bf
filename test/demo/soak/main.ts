import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { parseArgs } from 'node:util';
import { createUpstreams } from '../../../apps/upstreams/src/server.js';
import { readSettings } from '../../../apps/upstreams/src/settings.js';
import { createStorage } from '../storage.fixture.js';
import { Traffic } from './traffic.js';
import { type Evidence, judge, KINDS } from './verdict.js';

const TROUBLE = { LATENCY_MS: '2', FAILURE_RATE: '0.05', STALL_RATE: '0.005' };
const TIME_LIMIT = 60 * 60_000;

interface Reading extends Omit<Evidence, 'tallies' | 'monitored' | 'heap'> {
  outcomes: Record<string, number>;
  heap: number;
}

const { values: flags } = parseArgs({
  options: {
    requests: { type: 'string', default: '200000' },
    'without-monitor': { type: 'boolean', default: false },
    sabotage: { type: 'string' },
  },
});
const monitored = !flags['without-monitor'];
const requests = Number(flags.requests);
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
const setUp = JSON.stringify({ monitored, sabotage: flags.sabotage });
const storefront = fork(new URL('server.js', import.meta.url), [setUp], {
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
  storefront.send('begin');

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

function report({ tallies }: Traffic, first: Reading, last: Reading): void {
  console.log();
  for (const kind of KINDS) console.log(`Answers to ${kind}:`, tallies[kind].statuses);
  console.log('Transactions:', last.outcomes);
  for (const { level, context, message, times } of last.log) {
    console.log(`Logged ${times} times: ${level} [${context}] ${message}`);
  }
  console.log();

  const findings = judge({
    ...last,
    tallies,
    monitored,
    resources: { ...last.resources, 'upstream calls': upstreamCalls },
    heap: { first: first.heap, last: last.heap },
  });
  for (const { passed, text } of findings) console.log(passed ? 'ok    ' : 'FAILED', text);
  if (findings.some(({ passed }) => !passed)) process.exitCode = 1;
}
