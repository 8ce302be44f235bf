import { PAGE_SIZE, POSTS } from '../database/blog.js';
import { BATCHED, BY_HAND, checkBodies, CONTENDERS, LIMIT } from '../database/contenders.js';
import { LOADER, PAGE, POST, SHARED, withDatabase } from '../database/contenders.js';
import type { Used } from '../database/serve.js';
import { load, type Load } from '../load.js';
import { figure, interleave, median, printTable, ratio } from '../measure.js';
import { moveToSecondCore, startServer, type Server } from '../processes.js';

const CONNECTIONS = 50;
/** Code that runs once for a request needs about this many to reach its full speed. */
const WARM_UP_REQUESTS = 20_000;
const MOST_WARM_UP_SECONDS = 20;

const anyBelow = (limit: number): number => Math.floor(Math.random() * limit);
const anyPage = (): string => PAGE.path(anyBelow(POSTS / PAGE_SIZE));
const anyPost = (): string => POST.path(anyBelow(POSTS));

interface Trial extends Load {
  readonly rounds: number;
  readonly names: readonly string[];
}

const everyone = Object.keys(CONTENDERS);
const crowded = { connections: CONNECTIONS, milliseconds: 300, rounds: 8, names: everyone };
const alone = {
  connections: 1,
  milliseconds: 50,
  rounds: 24,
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

async function sample(server: Server, trial: Trial): Promise<Sample> {
  const used = async (): Promise<Used> => JSON.parse(await server.get('/used')) as Used;
  const before = await used();
  const { rate, latencies } = await load(server.port, trial);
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
  let served = 0;
  for (let second = 0; second < MOST_WARM_UP_SECONDS && served < WARM_UP_REQUESTS; second++) {
    served += (await load(port, { connections: 10, milliseconds: 1000, path })).latencies.length;
  }
}

const results = new Map<Trial, Record<string, Sample[]>>();

async function measure(url: string): Promise<void> {
  const servers: Record<string, Server> = {};
  try {
    for (const name of everyone) {
      const { get, port } = (servers[name] = await startServer('database/serve.js', name, url));
      for (const route of [PAGE, POST]) await checkBodies(name, get, route, CONNECTIONS);
      await warmUp(port);
    }
    for (const trial of Object.values(TRIALS)) {
      const samplers = Object.fromEntries(
        trial.names.map((name) => [name, () => sample(servers[name], trial)]),
      );
      await interleave(samplers, 1);
      results.set(trial, await interleave(samplers, trial.rounds));
    }
  } finally {
    await Promise.all(Object.values(servers).map((server) => server.stop()));
  }
}

moveToSecondCore();
await withDatabase(measure);

const all = (trial: Trial, name: string, field: keyof Sample): number[] =>
  results.get(trial)![name].map((each) => each[field]);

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
