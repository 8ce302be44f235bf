import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { cp, mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import pg from 'pg';
import { freePort } from '../free-port.fixture.js';
import { Postgres } from '../postgres.fixture.js';
import { Process, startDemo, temporary } from './processes.fixture.js';

const startAlone = (app: string, settings: object) =>
  new Process([process.execPath, `apps/${app}/dist/main.js`], settings);

/** What a process that failed has printed, apart from news of its progress and Nest's prefixes. */
async function complaints(process: Process): Promise<string[]> {
  expect(await process.ended).toBe(1);
  return process.output
    .split('\n')
    .filter((line) => line !== '' && !/ LOG \[|is listening at/.test(line))
    .map((line) => line.replace(/^\[Nest].* ERROR \[Storefront] /, ''));
}

describe('a bad setting is one line', () => {
  it.each([
    [{ PORT: 'eighty' }, 'Bad settings: PORT must be a whole number from 0 to 65535'],
    [{ DATA_DIR: 'package.json' }, expect.stringMatching(/^Cannot open DATA_DIR: EEXIST/)],
  ])('for the storefront, with %j', async (settings, line) => {
    expect(await complaints(startAlone('storefront', settings))).toEqual([line]);
    expect(await complaints(startDemo(settings))).toEqual([line]);
  });

  it('for the upstreams', async () => {
    const settings = { LATENCY_MS: '50ms' };
    const line = 'Bad setting LATENCY_MS: must be a whole number from 0 to 60000';
    expect(await complaints(startAlone('upstreams', settings))).toEqual([line]);
    expect(await complaints(startDemo(settings))).toEqual([line]);
  });

  it('for upstreams whose PORT is taken', async () => {
    const PORT = await freePort();
    await startAlone('upstreams', { PORT }).printed(/listening/);
    expect(await complaints(startAlone('upstreams', { PORT }))).toEqual([
      expect.stringContaining(`Cannot listen on HOST 127.0.0.1 and PORT ${PORT}: `),
    ]);
  });
});

describe('a server that asks for a password', () => {
  let postgres: Postgres;
  const url = (password: string, query = '') => postgres.url.replace('@', `${password}@`) + query;
  beforeAll(async () => {
    postgres = await Postgres.create();
    await postgres.requirePassword('right');
  });
  afterAll(() => postgres.remove());

  async function expectRefusal(DATABASE_URL: string, reason: string): Promise<void> {
    // A retry would have added a warning.
    expect(await complaints(startDemo({ DATABASE_URL }))).toEqual([
      expect.stringMatching(`^Cannot connect to DATABASE_URL: ${reason}$`),
    ]);
  }

  it.each([
    [':wrong', '', 'password authentication failed for user "storefront"'],
    ['', '', 'the server asks for a password, and the URL has none'],
    [':%E9', '', 'it is malformed. Percent-encode the signs in its password'],
    [':right', '?sslrootcert=none.pem', "ENOENT: no such file or directory, open 'none.pem'"],
    [
      ':right',
      '?sslmode=verify-full',
      'the server has no TLS. Turn it on there, or use sslmode=disable',
    ],
  ])('is tried only once with the password "%s" and the options "%s"', (password, query, reason) =>
    expectRefusal(url(password, query), reason),
  );

  it('is tried only once if its certificate is not trusted, and serves if that is waived', async () => {
    const request = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=shop -keyout - -out -';
    await postgres.useTls(execFileSync('openssl', request.split(' '), { stdio: 'pipe' }));
    await expectRefusal(url(':right', '?sslmode=verify-full'), 'self.signed certificate.*');

    const demo = startDemo({ DATABASE_URL: url(':right', '?sslmode=no-verify') });
    await (await demo.client()).get('/health').expect(200);
  });
});

it.each([
  ['UTF8', 'cafe'],
  ['LATIN1', 'café'],
  ['SQL_ASCII', 'café'],
])('opens a stored %s database whose role may create no extension', async (encoding, word) => {
  const postgres = await temporary(Postgres.create());
  await postgres.query('create role shop login');
  await postgres.query(`create database shop encoding ${encoding} locale 'C' template template0`);
  await postgres.query('grant create on database shop to shop');
  const DATABASE_URL = postgres.url.replace('storefront@', 'shop@').replace(/postgres$/, 'shop');

  const admin = new pg.Client(DATABASE_URL.replace('shop@', 'storefront@'));
  await admin.connect();
  await admin.query(`
    grant create on schema public to shop;
    create function refuse() returns event_trigger language plpgsql
      as $$ begin raise 'no extensions here'; end $$;
    create event trigger no_extensions on ddl_command_start when tag in ('CREATE EXTENSION')
      execute function refuse();
    set role shop; set client_encoding = 'UTF8';`);
  await admin.query(await readFile('test/demo/dumps/0000_initial.sql', 'utf8'));
  await admin.end();

  const client = await startDemo({ DATABASE_URL }).client();
  const { body } = await client.get(`/products?q=GRINDER+${encodeURIComponent(word)}`).expect(200);
  expect(body.items).toMatchObject([{ sku: 'GRINDER-PRO' }]);
});

it('boots without the inspector however NODE_ENV spells production', async () => {
  const { url } = await temporary(Postgres.create());
  const client = await startDemo({ DATABASE_URL: url, NODE_ENV: 'Production ' }).client();
  await client.get('/eventual').expect(404);
});

it('builds the library before a start if it is missing, and only then', async () => {
  const cwd = await mkdtemp(join(tmpdir(), 'storefront-clone-'));
  await temporary(Promise.resolve({ remove: () => rm(cwd, { recursive: true }) }));
  await cp('scripts', join(cwd, 'scripts'), { recursive: true });
  async function prestart(build: string): Promise<number | string> {
    const manifest = { type: 'module', scripts: { build } };
    await writeFile(join(cwd, 'package.json'), JSON.stringify(manifest));
    const command = [process.execPath, 'scripts/build-missing-library.js'];
    return new Process(command, { HOME: cwd, npm_config_update_notifier: false }, { cwd }).ended;
  }

  expect(await prestart('exit 3')).toBe(3);
  for (const format of ['esm', 'cjs']) await mkdir(join(cwd, 'dist', format), { recursive: true });
  expect(await prestart('touch dist/esm/index.js dist/cjs/package.json')).toBe(0);
  expect(existsSync(join(cwd, 'dist/esm/index.js'))).toBe(true);
  expect(await prestart('exit 3')).toBe(0);
});
