import { existsSync, readFileSync } from 'node:fs';
import { cp, mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import { Postgres } from './postgres.fixture.js';

/** An empty database, and the settings that lead the storefront to it. */
export interface Storage {
  settings: { DATA_DIR: string } | { DATABASE_URL: string };
  /** Runs a script while no storefront has the database open. */
  load(script: string): Promise<unknown>;
  remove(): Promise<void>;
}

export function createStorage(): Promise<Storage> {
  return process.env.DEMO_DATABASE === 'postgres' ? onServer() : embedded();
}

export async function onServer(): Promise<Storage> {
  const postgres = await Postgres.create();
  return {
    settings: { DATABASE_URL: postgres.url },
    load: (script) => postgres.query(script),
    remove: () => postgres.remove(),
  };
}

export async function embedded(): Promise<Storage & { settings: { DATA_DIR: string } }> {
  const folder = await mkdtemp(join(tmpdir(), 'storefront-data-'));
  await cp(await blankPglite(), join(folder, 'pglite'), { recursive: true });
  return {
    settings: { DATA_DIR: folder },
    async load(script) {
      const pglite = await PGlite.create(join(folder, 'pglite'));
      await pglite.exec(script).finally(() => pglite.close());
    },
    remove: () => rm(folder, { recursive: true }),
  };
}

/** PGlite takes seconds to initialise a folder, so one is made and then copied for every test. */
async function blankPglite(): Promise<string> {
  const manifest = readFileSync('node_modules/@electric-sql/pglite/package.json', 'utf8');
  const blank = join('.tmp', `pglite-${JSON.parse(manifest).version}`);
  if (existsSync(blank)) return blank;

  await mkdir('.tmp', { recursive: true });
  const draft = await mkdtemp(`${blank}-`);
  await (await PGlite.create(draft)).close();
  // Fails if another worker got there first, and then its folder will do.
  await rename(draft, blank).catch(() => rm(draft, { recursive: true }));
  return blank;
}
