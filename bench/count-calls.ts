import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import { moduleOf } from './contenders/nest.js';
import { Blog } from './database/blog.js';
import { BATCHED, BY_HAND, checkBodies, CONTENDERS, LIMIT, LOADER } from './database/contenders.js';
import { OVER_LOADERS, PAGE, POST, SHARED, UNBATCHED } from './database/contenders.js';
import { withDatabase, type Route } from './database/contenders.js';
import { startServer } from './processes.js';
import { CALLS, contenders, HEDGED, PLAIN, sample } from './tails/contenders.js';

// What CI checks of the `database` and `tails` suites: their answers and their calls, and no time.

/** The queries for one page, for ten pages at once, for one post, and for ten posts at once. */
const QUERIES = {
  [BY_HAND]: [3, 30, 3, 30],
  [LOADER]: [3, 30, 3, 30],
  [UNBATCHED]: [60, 600, 3, 30],
  [OVER_LOADERS]: [3, 30, 3, 30],
  [BATCHED]: [3, 30, 3, 30],
  [SHARED]: [3, 3, 3, 3],
  [LIMIT]: [3, 3, 3, 3],
};

async function countQueries(name: string, url: string): Promise<number[]> {
  const blog = new Blog(url);
  const module = moduleOf(CONTENDERS[name](blog));
  const app = await NestFactory.create<NestFastifyApplication>(module, new FastifyAdapter(), {
    logger: ['error'],
  });
  await app.init();
  // Injected requests all arrive in one turn of the event loop, however busy the machine is.
  const get = async (path: string): Promise<string> => (await app.inject(path)).body;
  const count = async (route: Route, requests: number): Promise<number> => {
    blog.queries = 0;
    await checkBodies(name, get, route, requests);
    return blog.queries;
  };
  try {
    return [
      await count(PAGE, 1),
      await count(PAGE, 10),
      await count(POST, 1),
      await count(POST, 10),
    ];
  } finally {
    await app.close();
    await blog.close();
  }
}

test('every contender gives the same bodies, with the queries that it should make', async () => {
  const counted: Record<string, number[]> = {};
  await withDatabase(async (url) => {
    for (const name of Object.keys(CONTENDERS)) counted[name] = await countQueries(name, url);
  });
  assert.deepEqual(counted, QUERIES);
});

const service = await startServer('tails/service.js');
after(() => service.stop());
const METHODS = CALLS.inputs.length;

test('a hedge makes one more call for a call that stalls', async () => {
  let made = 0;
  // The first call would take an hour, and it is the only one that is hedged: a run begins with it.
  const tasks = await contenders(service, () => (made++ === 0 ? 3_600_000 : 0), 1000);
  const { calls } = await sample(service, tasks[HEDGED], { runs: 1, atOnce: 1 });
  assert.equal(calls, METHODS + 1);
});

test('hedges keep to their budget when the service is slow for everyone', async () => {
  const tasks = await contenders(service, () => 50, 1);
  const load = { runs: 40, atOnce: 40 };
  const needed = METHODS * load.runs;
  assert.equal((await sample(service, tasks[PLAIN], load)).calls, needed);
  const extra = (await sample(service, tasks[HEDGED], load)).calls - needed;
  // A tenth of the first attempts, and a reserve of 10 for each method.
  assert.ok(extra > 0 && extra <= needed / 10 + 10 * METHODS, `${extra} extra calls`);
});
