import { request as httpRequest, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { jest } from '@jest/globals';
import { Module, type INestApplication, type ModuleMetadata } from '@nestjs/common';
import { NestFactory, type AbstractHttpAdapter } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { EventualModule, type EventualRootOptions } from 'nestjs-eventual';
import request from 'supertest';
import {
  closeAfterTest,
  flush,
  RecordingLogger,
} from '../../libs/eventual/test-support/harness.fixture.js';

export type Platform = 'fastify' | 'express' | 'node';

/** Set by the step that runs these tests on Nest 10 and 11, which have no adapter for plain Node. */
export const NEST_MAJOR = Number(process.env.NEST_MAJOR ?? 12);
export const PLATFORMS: readonly Platform[] =
  NEST_MAJOR >= 12 ? ['fastify', 'express', 'node'] : ['fastify', 'express'];

async function adapterFor(platform: Platform): Promise<AbstractHttpAdapter> {
  if (platform === 'fastify') return new FastifyAdapter({ forceCloseConnections: true });
  if (platform === 'express') return new ExpressAdapter();
  return new (await import('@nestjs/platform-node')).NodeAdapter();
}

export interface ServerOptions extends ModuleMetadata {
  readonly root?: EventualRootOptions;
  readonly configure?: (app: INestApplication) => unknown;
}

export function rootModuleOf({ root, imports = [], controllers, providers }: ServerOptions) {
  // Longer than any test, so that a value released by the grace period alone fails it.
  const eventual = EventualModule.forRoot({ shutdownTimeout: 0, gracePeriod: 60_000, ...root });
  @Module({ imports: [eventual, ...imports], controllers, providers })
  class AppModule {}
  return AppModule;
}

/** An application that listens on loopback until the end of the test. */
export async function serve(platform: Platform | AbstractHttpAdapter, options: ServerOptions) {
  const adapter = typeof platform === 'string' ? await adapterFor(platform) : platform;
  const logger = new RecordingLogger();
  const app = await NestFactory.create(rootModuleOf(options), adapter, {
    logger,
    abortOnError: false,
    forceCloseConnections: platform === 'express' || platform === 'node',
  });
  closeAfterTest(app);
  await options.configure?.(app);
  await app.listen(0, '127.0.0.1');
  const { port } = (app.getHttpServer() as Server).address() as AddressInfo;
  const url = `http://127.0.0.1:${port}`;
  return { app, port, url, logger, http: request(url), errors: () => errorsOf(logger) };
}

export function errorsOf(logger: RecordingLogger): string[] {
  return logger.lines.filter(({ level }) => level === 'error').map(({ message }) => message);
}

/** A request whose answer is read as it comes, by a client that can leave. */
export function connect(url: string, json?: unknown, method = json === undefined ? 'GET' : 'POST') {
  const client = {
    text: '',
    ended: false,
    leave: () => void outgoing.destroy(),
  };
  const outgoing = httpRequest(url, {
    agent: false,
    method,
    ...(json !== undefined && { headers: { 'content-type': 'application/json' } }),
  });
  outgoing.on('response', (response) => {
    response.on('data', (chunk) => (client.text += chunk));
    response.on('end', () => (client.ended = true));
    response.on('error', () => {});
  });
  outgoing.on('error', () => {});
  outgoing.end(JSON.stringify(json));
  return client;
}

/** Fakes `setTimeout` and `setInterval`, and nothing that a real socket needs. */
export function fakeTimers(): void {
  jest.useFakeTimers({
    doNotFake: [
      'setImmediate',
      'clearImmediate',
      'nextTick',
      'queueMicrotask',
      'performance',
      'hrtime',
      'Date',
    ],
  });
}

/** Lets the event loop turn until `check` stops throwing, for as long as Jest gives a test. */
export async function eventually(check: () => unknown): Promise<void> {
  for (const giveUp = performance.now() + 4_000; performance.now() < giveUp; await flush()) {
    try {
      return void check();
    } catch {
      // The last attempt reports it.
    }
  }
  check();
}

/** Enough turns of the event loop for whatever is already due, before asserting that nothing was. */
export async function settle(): Promise<void> {
  for (let turn = 0; turn < 20; turn++) await flush();
}
