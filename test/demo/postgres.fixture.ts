import { execFile, execFileSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { appendFile, chown, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { freePort } from './free-port.fixture.js';

/** Debian keeps the server's programs off the PATH. */
function program(name: string): string {
  const debian = '/usr/lib/postgresql';
  const newest = existsSync(debian) && Math.max(...readdirSync(debian).map(Number));
  return newest ? join(debian, String(newest), 'bin', name) : name;
}

/** PostgreSQL refuses to run as root. */
function account(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string) => Number(execFileSync('id', [flag, 'postgres']));
  return { uid: id('-u'), gid: id('-g') };
}

/** A real, empty server of the test's own, in a temporary folder and on a free loopback port. */
export class Postgres {
  readonly url: string;

  private constructor(
    private readonly folder: string,
    private readonly port: number,
  ) {
    this.url = `postgres://storefront@127.0.0.1:${port}/postgres`;
  }

  static async create(): Promise<Postgres> {
    const folder = await mkdtemp(join(tmpdir(), 'storefront-postgres-'));
    const owner = account();
    if (owner) await chown(folder, owner.uid, owner.gid);
    const postgres = new Postgres(folder, await freePort());
    await postgres.run(
      'initdb',
      '--no-sync',
      '-U',
      'storefront',
      '-A',
      'trust',
      '--locale=C.UTF-8',
    );
    await postgres.start();
    return postgres;
  }

  async start(): Promise<void> {
    const options = `-h 127.0.0.1 -p ${this.port} -k ${this.folder}`;
    await this.run('pg_ctl', 'start', '-o', options, '-l', join(this.folder, 'log'));
  }

  /** `fast` says goodbye to each client; `immediate` is a crash. */
  async stop(mode: 'fast' | 'immediate'): Promise<void> {
    await this.run('pg_ctl', 'stop', '-m', mode);
  }

  /** From now on `url` alone, which has no password, is refused. */
  async requirePassword(password: string): Promise<void> {
    await this.query(`alter role storefront password ${pg.escapeLiteral(password)}`);
    await writeFile(join(this.folder, 'pg_hba.conf'), 'host all all 127.0.0.1/32 scram-sha-256\n');
    await this.stop('fast');
    await this.start();
  }

  async useTls(keyAndCertificate: Buffer): Promise<void> {
    const file = join(this.folder, 'server.pem');
    await writeFile(file, keyAndCertificate, { mode: 0o600 });
    const owner = account();
    if (owner) await chown(file, owner.uid, owner.gid);
    const settings = `ssl = on\nssl_key_file = '${file}'\nssl_cert_file = '${file}'\n`;
    await appendFile(join(this.folder, 'postgresql.conf'), settings);
    await this.stop('fast');
    await this.start();
  }

  async connect(): Promise<pg.Client> {
    const client = new pg.Client(this.url).on('error', () => {});
    await client.connect();
    return client;
  }

  async query<Row extends object>(text: string): Promise<Row[]> {
    const client = await this.connect();
    return (await client.query<Row>(text).finally(() => client.end())).rows;
  }

  async remove(): Promise<void> {
    if (existsSync(join(this.folder, 'postmaster.pid'))) await this.stop('immediate');
    await rm(this.folder, { recursive: true });
  }

  private run(name: string, ...args: string[]): Promise<unknown> {
    const options = { cwd: tmpdir(), ...account() };
    return promisify(execFile)(program(name), [...args, '-D', this.folder], options);
  }
}
