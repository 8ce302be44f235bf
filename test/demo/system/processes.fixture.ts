import { type ChildProcess, spawn, type SpawnOptions } from 'node:child_process';
import { setTimeout as delay } from 'node:timers/promises';
import { afterEach } from '@jest/globals';
import { Client } from '../client.fixture.js';

const cleanUps: (() => Promise<unknown>)[] = [];

afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

/** Removes it when the test ends, after the processes that were started later. */
export async function temporary<T extends { remove(): Promise<void> }>(made: Promise<T>) {
  const resource = await made;
  cleanUps.push(() => resource.remove());
  return resource;
}

/** Another process gives no sign that can be awaited, so this asks until the check passes. */
export async function until<T>(check: () => T | PromiseLike<T>): Promise<T> {
  const deadline = Date.now() + 100_000;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await delay(50);
    }
  }
}

/** A child that sees only the given settings, and leads a process group that ends with the test. */
export class Process {
  output = '';
  /** The exit code or the signal, once nothing in the group holds the output open. */
  readonly ended: Promise<number | string>;
  readonly child: ChildProcess;

  constructor([program, ...args]: string[], settings: object = {}, options: SpawnOptions = {}) {
    const env = { PATH: `${process.env.PATH}:/usr/sbin`, NO_COLOR: '1', ...settings };
    this.child = spawn(program, args, { env, detached: true, ...options });
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream?.on('data', (text) => (this.output += text));
    }
    let running = true;
    this.ended = new Promise<number | string>((resolve, reject) => {
      this.child.on('error', reject).on('close', (code, signal) => resolve(code ?? signal!));
    }).finally(() => (running = false));
    cleanUps.push(async () => running && this.signal('SIGKILL'));
  }

  /** Signals the whole group, as a terminal does. */
  signal(name: NodeJS.Signals): Promise<number | string> {
    process.kill(-this.child.pid!, name);
    return this.ended;
  }

  printed(pattern: RegExp): Promise<RegExpMatchArray> {
    return until(() => {
      const match = this.output.match(pattern);
      if (!match) throw new Error(`Nothing matched ${pattern} in:\n${this.output}`);
      return match;
    });
  }

  /** For a storefront: a client for it, once it listens. */
  async client(): Promise<Client> {
    return new Client((await this.printed(/(http:\S+)\/docs/))[1]);
  }
}

/** The compiled demo as `npm start` runs it: a storefront with upstreams of its own. */
export function startDemo(settings: object): Process {
  const command = [process.execPath, 'scripts/start-demo.js'];
  return new Process(command, { PORT: '0', LATENCY_MS: '0', ...settings });
}
