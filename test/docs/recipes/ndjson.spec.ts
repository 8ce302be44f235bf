import { describe, expect, it } from '@jest/globals';
import { NotFoundException } from '@nestjs/common';
import { deferred } from '../../../libs/eventual/test-support/harness.fixture.js';
import { connect, eventually, PLATFORMS, serve, settle } from '../../requests/server.fixture.js';
// #region recipe
import { PassThrough } from 'node:stream';
import { Controller, Get, HttpException, Logger, StreamableFile } from '@nestjs/common';
import { from, input, Produced, producer, ProductionComponent } from 'nestjs-eventual';
import { ProductionRun, type Run } from 'nestjs-eventual';

function ndjson(run: Run, names: string[]): StreamableFile {
  const lines = new PassThrough();
  const send = (line: object) => lines.write(`${JSON.stringify(line)}\n`);

  const sent = names.map(async (name) => {
    try {
      send({ name, value: await run.get(name) });
    } catch (error) {
      // No exception filter sees this error, and its message is not for the client.
      if (!(error instanceof HttpException)) new Logger('ndjson').error(error);
      send({ name, status: error instanceof HttpException ? error.getStatus() : 500 });
    }
  });
  void Promise.all(sent).then(() => lines.end());
  return new StreamableFile(lines, { type: 'application/x-ndjson' });
}

abstract class Shop {
  abstract title(sku: string): Promise<string>;
  abstract reviews(sku: string, signal: AbortSignal): Promise<string[]>;
  abstract stock(sku: string): Promise<number>;
}

const sku = input('sku', from.param('sku'));
const title = producer('title', { shop: Shop, sku }, ({ shop, sku }) => shop.title(sku));
const stock = producer('stock', { shop: Shop, sku }, ({ shop, sku }) => shop.stock(sku));
const reviews = producer('reviews', { shop: Shop, sku, signal: AbortSignal }, (needs) =>
  needs.shop.reviews(needs.sku, needs.signal),
);

class ProductPage extends ProductionComponent({ entryPoints: { title, reviews, stock } }) {}

@Controller('products')
class ProductsController {
  @Get(':sku')
  show(@Produced(ProductPage, 'title') _title: string, @ProductionRun(ProductPage) run: Run) {
    return ndjson(run, ['title', 'reviews', 'stock']);
  }
}
// #endregion

describe.each(PLATFORMS)('on %s', (platform) => {
  const TITLE = '{"name":"title","value":"Kettle"}\n';
  const STOCK = '{"name":"stock","value":3}\n';

  async function start() {
    const [slow, signals] = [deferred<string[]>(), [] as AbortSignal[]];
    const shop: Shop = {
      title: async (sku) => (sku === 'kettle' ? 'Kettle' : Promise.reject(new NotFoundException())),
      reviews: (_, signal) => (signals.push(signal), slow.promise),
      stock: async () => 3,
    };
    const server = await serve(platform, {
      controllers: [ProductsController],
      providers: [{ provide: Shop, useValue: shop }, ...ProductPage.providers],
    });
    async function readQuickLines() {
      const client = connect(`${server.url}/products/kettle`);
      await eventually(() => expect(client.text).toBe(TITLE + STOCK));
      return client;
    }
    return { ...server, slow, signals, readQuickLines };
  }

  it('sends each value when it is ready', async () => {
    const { http, slow, readQuickLines } = await start();
    const client = await readQuickLines();

    slow.resolve(['good\nkettle']);
    await eventually(() => expect(client.ended).toBe(true));
    expect(client.text).toBe(`${TITLE}${STOCK}{"name":"reviews","value":["good\\nkettle"]}\n`);
    expect((await http.get('/products/kettle')).type).toBe('application/x-ndjson');
  });

  it('logs a failure, and sends only its status', async () => {
    const { errors, slow, readQuickLines } = await start();
    const client = await readQuickLines();

    slow.reject(new Error('secret'));
    await eventually(() => expect(client.ended).toBe(true));
    expect(client.text).toBe(`${TITLE}${STOCK}{"name":"reviews","status":500}\n`);
    expect(errors()).toEqual(['Error: secret']);
  });

  it('answers 404 when the value that it waits for is missing', async () => {
    const { http, signals } = await start();

    expect([(await http.get('/products/anvil')).status, signals]).toEqual([404, []]);
  });

  it('cancels the rest when the client leaves, and logs nothing', async () => {
    const { errors, slow, signals, readQuickLines } = await start();

    (await readQuickLines()).leave();
    await eventually(() => expect(signals[0].aborted).toBe(true));
    slow.resolve([]);
    await settle();
    expect(errors()).toEqual([]);
  });
});
