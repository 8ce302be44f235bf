import type { ModuleMetadata } from '@nestjs/common';
import { Postgres } from '../../test/demo/postgres.fixture.js';
import { assertResult } from '../measure.js';
import { expectedCard, idsOnPage, SCHEMA, type Blog } from './blog.js';
import { levelByLevel, loaderAcrossRequests, loaderForEachRequest } from './by-hand.js';
import { inBatches, overLoaders, unbatched } from './eventual.js';

export const BY_HAND = 'Hand-written queries, batched level by level';
export const LOADER = 'A DataLoader for each request';
export const UNBATCHED = 'nestjs-eventual, not batched';
export const OVER_LOADERS = 'nestjs-eventual over DataLoaders';
export const BATCHED = 'nestjs-eventual, `batched`';
export const SHARED = 'nestjs-eventual, `batch.shared`';
export const LIMIT = 'The limit: one hand-made loader across requests';

/** Each serves `/posts/:id` and `/pages/:page`. */
export const CONTENDERS: Record<string, (blog: Blog) => ModuleMetadata> = {
  [BY_HAND]: levelByLevel,
  [LOADER]: loaderForEachRequest,
  [UNBATCHED]: unbatched,
  [OVER_LOADERS]: overLoaders,
  [BATCHED]: (blog) => inBatches(blog, false),
  [SHARED]: (blog) => inBatches(blog, true),
  [LIMIT]: loaderAcrossRequests,
};

export interface Route {
  path(number: number): string;
  body(number: number): unknown;
}

export const POST: Route = {
  path: (number) => `/posts/${number + 1}`,
  body: (number) => expectedCard(number + 1),
};

export const PAGE: Route = {
  path: (number) => `/pages/${number}`,
  body: (number) => idsOnPage(number).map(expectedCard),
};

/** Sends `count` different requests at once, and checks every body to the byte. */
export async function checkBodies(
  name: string,
  get: (path: string) => Promise<string>,
  route: Route,
  count: number,
): Promise<void> {
  const check = async (_: unknown, number: number): Promise<void> =>
    assertResult(name, await get(route.path(number)), JSON.stringify(route.body(number)));
  await Promise.all(Array.from({ length: count }, check));
}

/** Gives `use` the address of a new PostgreSQL server that has the blog's rows. */
export async function withDatabase<T>(use: (url: string) => Promise<T>): Promise<T> {
  const postgres = await Postgres.create();
  // The server is a daemon, which an interrupt would leave running.
  const interrupted = (): void => void postgres.remove().finally(() => process.exit(130));
  process.once('SIGINT', interrupted);
  try {
    await postgres.query(SCHEMA);
    await postgres.query('vacuum analyze');
    return await use(postgres.url);
  } finally {
    process.off('SIGINT', interrupted);
    await postgres.remove();
  }
}
