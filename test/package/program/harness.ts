import assert from 'node:assert/strict';
import { Module, type INestApplication, type INestApplicationContext } from '@nestjs/common';
import type { ModuleMetadata, Type } from '@nestjs/common';
import { NestFactory, type AbstractHttpAdapter } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';

/** Tests by name, in a form that node:test, Jest and Vitest can all run. */
export type Checks = Record<string, () => Promise<void>>;

export const QUIET = { logger: false, abortOnError: false } as const;

export function moduleOf(metadata: ModuleMetadata): Type {
  @Module(metadata)
  class AppModule {}
  return AppModule;
}

export function createContext(metadata: ModuleMetadata): Promise<INestApplicationContext> {
  return NestFactory.createApplicationContext(moduleOf(metadata), QUIET);
}

export async function withContext(
  metadata: ModuleMetadata,
  use: (app: INestApplicationContext) => unknown,
): Promise<void> {
  const app = await createContext(metadata);
  try {
    await use(app);
  } finally {
    await app.close();
  }
}

export async function withServer(
  adapter: AbstractHttpAdapter,
  metadata: ModuleMetadata,
  use: (url: string, app: INestApplication) => unknown,
  configure?: (app: INestApplication) => unknown,
): Promise<void> {
  const app = await NestFactory.create(moduleOf(metadata), adapter, QUIET);
  try {
    await configure?.(app);
    await app.listen(0, '127.0.0.1');
    await use(await app.getUrl(), app);
  } finally {
    await app.close();
  }
}

export function onBothPlatforms(
  checks: Record<string, (adapter: AbstractHttpAdapter) => Promise<void>>,
): Checks {
  return Object.fromEntries(
    Object.entries(checks).flatMap(([name, check]) => [
      [`${name}, on Fastify`, () => check(new FastifyAdapter())],
      [`${name}, on Express`, () => check(new ExpressAdapter())],
    ]),
  );
}

/** Under Jest, `response.json()` makes objects of another realm, which equal no literal. */
export async function fetchJson(url: string, body?: object): Promise<[number, unknown]> {
  const response = await fetch(url, {
    method: body ? 'POST' : 'GET',
    headers: { connection: 'close', ...(body && { 'content-type': 'application/json' }) },
    body: JSON.stringify(body),
  });
  return [response.status, JSON.parse(await response.text())];
}

export function rejectionOf(promise: Promise<unknown>): Promise<unknown> {
  return promise.then(
    () => assert.fail('The promise was fulfilled.'),
    (error: unknown) => error,
  );
}

export function deferred<T = void>(): { promise: Promise<T>; resolve(value: T): void } {
  let resolve!: (value: T) => void;
  const promise = new Promise<T>((settle) => (resolve = settle));
  return { promise, resolve };
}
