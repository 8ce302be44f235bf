import { EventEmitter } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { createRequire } from 'node:module';
import { afterAll, afterEach, beforeAll, jest } from '@jest/globals';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { EventualCache } from 'nestjs-eventual';
import { createApp } from '../../apps/storefront/src/create-app.js';
import { rate } from '../../apps/storefront/src/pricing/rate.producers.js';
import { createUpstreams } from '../../apps/upstreams/src/server.js';
import { readSettings } from '../../apps/upstreams/src/settings.js';
import { Client } from './client.fixture.js';
import { createStorage, type Storage } from './storage.fixture.js';

jest.setTimeout(60_000);

// Swagger serves its page with @fastify/static, which require()s an ESM-only package for a header
// that the page does not use. Node can do that; Jest cannot, before Node 24.9.
const fastifyStatic = createRequire(import.meta.url).resolve('@fastify/static');
jest.setMock(createRequire(fastifyStatic).resolve('content-disposition'), {});

/** Boots the real application with these settings, and with none from the developer's shell. */
export async function boot(settings: Record<string, string>): Promise<NestFastifyApplication> {
  const blank = { HOST: '', PORT: '', DATABASE_URL: '', DATA_DIR: '', UPSTREAMS_URL: '' };
  Object.assign(process.env, blank, settings);
  const app = await createApp({ logger: false });
  await app.listen(0, '127.0.0.1');
  return app;
}

const goodConditions = () => readSettings({ LATENCY_MS: '0' }).conditions;

class Shop {
  app!: NestFastifyApplication;
  client!: Client;
  /** Change these to break a service; they are put right after each test. */
  readonly conditions = goodConditions();
  /** The paths that the upstreams were asked for during this test. */
  readonly calls: string[] = [];
  /** Emits a service's name, with the response, when that service is called. */
  readonly called = new EventEmitter();

  private readonly upstreams = createUpstreams(this.conditions);
  private upstreamsUrl!: string;
  private storage!: Storage;

  async open(script?: string): Promise<void> {
    this.upstreams.server.on(
      'request',
      ({ url = '' }: IncomingMessage, response: ServerResponse) => {
        this.calls.push(url);
        this.called.emit(url.split('/')[1], response);
      },
    );
    this.upstreamsUrl = await this.upstreams.listen({ host: '127.0.0.1', port: 0 });
    this.storage = await createStorage();
    if (script) await this.storage.load(script);
    await this.start();
    // The first page loads code and opens connections, which must not use up the timeouts of a test.
    await this.client.get('/products/MUG');
    this.reset();
  }

  async restart(): Promise<void> {
    await this.app.close();
    await this.start();
  }

  reset(): void {
    Object.assign(this.conditions, goodConditions());
    this.calls.length = 0;
    this.app.get(EventualCache).invalidate(rate);
    jest.restoreAllMocks();
  }

  async close(): Promise<void> {
    await this.app?.close();
    await this.upstreams.close();
    await this.storage?.remove();
  }

  private async start(): Promise<void> {
    this.app = await boot({ ...this.storage.settings, UPSTREAMS_URL: this.upstreamsUrl });
    this.client = new Client(await this.app.getUrl());
  }
}

/** A storefront, its upstreams and its database, for the tests of one file. */
export function useShop(script?: string): Shop {
  const shop = new Shop();
  beforeAll(() => shop.open(script));
  afterEach(() => shop.reset());
  afterAll(() => shop.close());
  return shop;
}
