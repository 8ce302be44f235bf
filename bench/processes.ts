import { execFileSync, spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { ModuleMetadata } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { moduleOf } from './contenders/nest.js';

export interface Server {
  readonly port: number;
  get(path: string): Promise<string>;
  stop(): Promise<void>;
}

/** Leaves the first core to the servers. All else that this process starts stays off it too. */
export function moveToSecondCore(): void {
  try {
    execFileSync('taskset', ['--all-tasks', '--pid', '--cpu-list', '1', String(process.pid)]);
  } catch (cause) {
    throw new Error('This suite needs two cores, and taskset from util-linux.', { cause });
  }
}

/** Runs a script, named from this folder, on the first core. The script must call `announce`. */
export async function startServer(script: string, ...args: string[]): Promise<Server> {
  const file = fileURLToPath(new URL(script, import.meta.url));
  // A server is idle between its turns, when V8 would shrink its heap at the expense of another's turn.
  const node = [process.execPath, '--no-memory-reducer'];
  const child = spawn('taskset', ['--cpu-list', '0', ...node, file, ...args], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const exited = new Promise<void>((resolve) => child.on('exit', () => resolve()));
  const port = await new Promise<number>((resolve, reject) => {
    child.on('error', reject).stdout.once('data', (line) => resolve(Number(String(line))));
    void exited.then(() => reject(new Error(`${script} ended before it listened.`)));
  });
  return {
    port,
    get: async (path) => (await fetch(`http://127.0.0.1:${port}${path}`)).text(),
    stop: () => (child.stdin.end(), exited),
  };
}

/** Tells `startServer` the port. The process ends with its input, so it never outlives a suite. */
export function announce(port: number): void {
  process.stdout.write(`${port}\n`);
  process.stdin.on('end', () => process.exit()).resume();
}

export async function serveOnFastify(metadata: ModuleMetadata): Promise<void> {
  const app = await NestFactory.create(moduleOf(metadata), new FastifyAdapter(), {
    logger: ['error'],
  });
  await app.listen(0, '127.0.0.1');
  announce(Number(new URL(await app.getUrl()).port));
}
