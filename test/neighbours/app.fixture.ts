import assert from 'node:assert/strict';
import { request, type Server, type ServerResponse } from 'node:http';
import type { TestContext } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import { Module, type INestApplication, type ModuleMetadata } from '@nestjs/common';
import { NestFactory, type AbstractHttpAdapter } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import supertest from 'supertest';
import { AppModule } from './recipes/root.js';

/** An application under `cancel-reads`, closed after the test. */
export async function createApp(
  t: TestContext,
  metadata: ModuleMetadata,
  adapter: AbstractHttpAdapter = new ExpressAdapter(),
) {
  @Module({ ...metadata, imports: [AppModule, ...(metadata.imports ?? [])] })
  class Root {}
  const warnings: string[] = [];
  const logger = { log() {}, error() {}, warn: (message: string) => warnings.push(message) };
  const options = { logger, abortOnError: false, forceCloseConnections: true };
  const app = await NestFactory.create(Root, adapter, options);
  let closing: Promise<void> | undefined;
  const close = () => (closing ??= app.close());
  t.after(close);
  return { app, warnings, close };
}

export async function listen(app: INestApplication) {
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  let closed = 0;
  (app.getHttpServer() as Server).on('request', (_, response: ServerResponse) =>
    response.on('close', () => closed++),
  );
  /** Posts `body`. The result makes the client leave, and waits until the server has noticed. */
  function post(path: string, body: object) {
    const headers = { 'content-type': 'application/json' };
    const outgoing = request(url + path, { method: 'POST', headers, agent: false });
    outgoing.on('error', () => {}).end(JSON.stringify(body));
    return async () => {
      const before = closed;
      outgoing.destroy();
      await eventually(() => assert.ok(closed > before));
    };
  }
  return { url, http: supertest(url), post };
}

/** Lets the event loop turn until `check` stops throwing. */
export async function eventually(check: () => unknown): Promise<void> {
  for (const giveUp = performance.now() + 20_000; ; await setImmediate()) {
    try {
      return void (await check());
    } catch (error) {
      if (performance.now() > giveUp) throw error;
    }
  }
}

/** Enough turns of the event loop for whatever is already due. */
export async function settle(): Promise<void> {
  for (let turn = 0; turn < 20; turn++) await setImmediate();
}

export function gate() {
  let open!: () => void;
  const passed = new Promise<void>((resolve) => (open = resolve));
  return { passed, open };
}
