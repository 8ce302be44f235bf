import { PAGE_SIZE, POSTS } from '../database/blog.js';
import { BATCHED, BY_HAND, checkBodies, CONTENDERS, LIMIT } from '../database/contenders.js';
import { LOADER, PAGE, POST, SHARED, withDatabase } from '../database/contenders.js';
import type { Used } from '../database/serve.js';
import { Client, type Load } from '../load.js';
import { figure, interleave, median, printTable, ratio } from '../measure.js';
import { moveToSecondCore, startServer, type Server } from '../processes.js';

const CONNECTIONS = 50;
/** Code that runs once for a request needs about this many to reach its full speed. */
const WARM_UP_REQUESTS = 20_000;
const MOST_WARM_UP_SECONDS = 12;

const anyBelow = (limit: number): number => Math.floor(Math.random() * limit);
const anyPage = (): string => PAGE.path(anyBelow(POSTS / PAGE_SIZE));
const anyPost = (): string => POST.path(anyBelow(POSTS));

interface Trial extends Load {
  readonly connections: number;
  /** For each process. A tenth as many come first, and are not counted. */
  readonly rounds: number;
  readonly names: readonly string[];
}

const everyone = Object.keys(CONTENDERS);
// The speed of a virtual machine changes within a second, so turns are as short as they can be.
const crowded = { connections: CONNECTIONS, milliseconds: 150, rounds: 10, names: everyone };
const alone = {
  connections: 1,
  milliseconds: 20,
  rounds: 60,
  names: [BY_HAND, LOADER, BATCHED, SHARED, LIMIT],
};
const TRIALS = {
  page: { ...crowded, path: anyPage },
  post: { ...crowded, path: anyPost },
  pageAlone: { ...alone, path: anyPage },
  postAlone: { ...alone, path: anyPost },
} satisfies Record<string, Trial>;

interface Sample {
  readonly rate: number;
  readonly latency: number;
  /** For each request. */
  readonly queries: number;
  /** The server's, in microseconds for each request. */
  readonly cpu: number;
}

async function sample(server: Server, client: Client, trial: Trial): Promise<Sample> {
  const used = async (): Promise<Used> => JSON.parse(await server.get('/used')) as Used;
  const before = await used();
  const { rate, latencies } = await client.load(trial);
  const after = await used();
  return {
    rate,
    latency: median(latencies),
    queries: (after.queries - before.queries) / latencies.length,
    cpu: (1000 * (after.cpu - before.cpu)) / latencies.length,
  };
}

/** By count, or the slower contenders would also be the colder ones. */
async function warmUp(port: number): Promise<void> {
  // Few connections, so that the code that runs once for a batch gets hot as well.
  const path = (): string => (anyBelow(8) === 0 ? anyPage() : anyPost());
  const client = await Client.open(port, 10, path);
  const until = performance.now() + 1000 * MOST_WARM_UP_SECONDS;
  for (let served = 0; served < WARM_UP_REQUESTS && performance.now() < until;) {
    served += (await client.load({ milliseconds: 200, path })).latencies.length;
  }
  client.close();
}

type Samples = Record<string, Sample[]>;

async function runTrial(trial: Trial, servers: ReadonlyMap<string, Server>): Promise<Samples> {
  const samplers: Record<string, () => Promise<Sample>> = {};
  const clients: Client[] = [];
  for (const [name, server] of servers) {
    if (!trial.names.includes(name)) continue;
    const client = await Client.open(server.port, trial.connections, trial.path);
    clients.push(client);
    samplers[name] = () => sample(server, client, trial);
  }
  await interleave(samplers, trial.rounds / 10);
  const samples = await interleave(samplers, trial.rounds);
  for (const client of clients) client.close();
  return samples;
}

async function measureNewServers(url: string, names: string[]): Promise<Map<Trial, Samples>> {
  const servers = new Map<string, Server>();
  try {
    for (const name of names) {
      const server = await startServer('database/serve.js', name, url);
      servers.set(name, server);
      for (const route of [PAGE, POST]) await checkBodies(name, server.get, route, CONNECTIONS);
      await warmUp(server.port);
    }
    const results = new Map<Trial, Samples>();
    for (const trial of Object.values(TRIALS)) results.set(trial, await runTrial(trial, servers));
    return results;
  } finally {
    await Promise.all(Array.from(servers.values(), (server) => server.stop()));
  }
}

moveToSecondCore();
// Two processes of the same code differ, and one that has long been idle tends to be the slower.
// So each contender gets two, and the order is turned round for the second.
const results = await withDatabase(async (url) => [
  await measureNewServers(url, everyone),
  await measureNewServers(url, everyone.toReversed()),
]);

const all = (trial: Trial, name: string, field: keyof Sample): number[] =>
  results.flatMap((each) => each.get(trial)![name]).map((each) => each[field]);

function printThroughput(title: string, trial: Trial, baseline: string, label: string): void {
  printTable(
    `On PostgreSQL: ${title}, ${CONNECTIONS} connections`,
    ['', 'Queries a request', 'µs of Node a request', 'Requests a second', `Ratio to ${label}`],
    trial.names.map((name) => [
      name,
      figure(median(all(trial, name, 'queries'))),
      figure(median(all(trial, name, 'cpu'))),
      figure(median(all(trial, name, 'rate'))),
      ratio(all(trial, name, 'rate'), all(trial, baseline, 'rate')),
    ]),
  );
}

printThroughput(`a page of ${PAGE_SIZE} posts`, TRIALS.page, LOADER, 'DataLoader');
printThroughput('a single post', TRIALS.post, BY_HAND, 'hand-written');
printTable(
  'On PostgreSQL: one request at a time, latency as a ratio to hand-written queries',
  ['', 'Page, ratio', 'ms', 'Post, ratio', 'ms'],
  alone.names.map((name) => [
    name,
    ...[TRIALS.pageAlone, TRIALS.postAlone].flatMap((trial) => [
      ratio(all(trial, name, 'latency'), all(trial, BY_HAND, 'latency')),
      figure(median(all(trial, name, 'latency'))),
    ]),
  ]),
);
