import { request as httpRequest, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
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

export const PLATFORMS = ['fastify', 'express'] as const;
export type Platform = (typeof PLATFORMS)[number];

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
  const adapter =
    platform === 'fastify'
      ? new FastifyAdapter({ forceCloseConnections: true })
      : platform === 'express'
        ? new ExpressAdapter()
        : platform;
  const logger = new RecordingLogger();
  const app = await NestFactory.create(rootModuleOf(options), adapter, {
    logger,
    abortOnError: false,
    forceCloseConnections: platform === 'express',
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
export function connect(url: string, json?: unknown) {
  const client = {
    text: '',
    ended: false,
    leave: () => void outgoing.destroy(),
  };
  const outgoing = httpRequest(url, {
    agent: false,
    ...(json !== undefined && { method: 'POST', headers: { 'content-type': 'application/json' } }),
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
