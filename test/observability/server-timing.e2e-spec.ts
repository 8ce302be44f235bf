import { Readable } from 'node:stream';
import { describe, expect, it } from '@jest/globals';
import { Controller, Get, Header, NotFoundException, Res, StreamableFile } from '@nestjs/common';
import { Produced, ProducerModule, Produces, ProductionComponent, token } from 'nestjs-eventual';
import { ServerTimingModule, type ServerTimingOptions } from 'nestjs-eventual/otel';
import request from 'supertest';
import { onFakeClock } from './clock.fixture.js';
import { componentOf, hundredMethods, oddMethods } from './apps/generated.js';
import { PLATFORMS, serve } from './http-app.fixture.js';
import { after, untilAborted } from './apps/waiting.js';

const [STOCK, REVIEWS, PAGE, MISSING] = ['stock', 'reviews', 'page', 'missing'].map(token<string>);

@ProducerModule()
class Shop {
  @Produces(STOCK, []) stock() {
    return after(12, 'stock');
  }
  @Produces(REVIEWS, [AbortSignal], { timeout: 30, fallback: () => 'none' }) reviews(
    signal: AbortSignal,
  ) {
    return untilAborted(signal);
  }
  @Produces(PAGE, [STOCK, REVIEWS]) page() {
    return 'page';
  }
  @Produces(MISSING, []) missing(): string {
    throw new NotFoundException();
  }
}
class Page extends ProductionComponent({
  modules: [Shop],
  entryPoints: { page: PAGE, missing: MISSING },
}) {}
const Report = componentOf('Report', hundredMethods());
const Odd = componentOf('Odd\r\nSet-Cookie: a', oddMethods());

@Controller()
class Routes {
  @Get('page') page(@Produced(Page, 'page') page: string) {
    return page;
  }
  @Get('by-hand') byHand(
    @Produced(Page, 'page') page: string,
    @Res() reply: { send(body: string): void },
  ) {
    reply.send(page);
  }
  @Get('stream') stream(@Produced(Page, 'page') page: string) {
    return new StreamableFile(Readable.from([page]));
  }
  @Get('cached') @Header('Server-Timing', 'cache;desc=miss') cached(
    @Produced(Page, 'page') page: string,
  ) {
    return page;
  }
  @Get('missing') missing(@Produced(Page, 'missing') _: string) {}
  @Get('report') report(@Produced(Report, 'last') _: void) {}
  @Get('odd') odd(@Produced(Odd, 'last') _: void) {}
  @Get('plain') plain() {}
}

const PAGE_TIMING =
  'Page;dur=30.0, Shop.reviews;dur=30.0;desc="Shop.reviews (fell back)", Shop.stock;dur=12.0, Shop.page;dur=0.0';

describe.each(PLATFORMS)('on %s, the Server-Timing header', (platform) => {
  async function timingOf(path: string, options: ServerTimingOptions | false = {}) {
    const { url } = await serve(platform, {
      imports: options ? [ServerTimingModule.forRoot(options)] : [],
      controllers: [Routes],
      providers: [...Page.providers, ...Report.providers, ...Odd.providers],
    });
    const { headers } = await onFakeClock(() => request(url).get(path));
    return headers['server-timing'] as string | undefined;
  }

  it.each(['/page', '/by-hand', '/stream'])(
    'has the run, then its methods, for %s',
    async (path) => {
      expect(await timingOf(path)).toBe(PAGE_TIMING);
    },
  );

  it("adds to the application's own", async () => {
    expect(await timingOf('/cached')).toBe(`cache;desc=miss, ${PAGE_TIMING}`);
  });

  it('comes with an error too', async () => {
    expect(await timingOf('/missing')).toBe(
      'Page;dur=0.0, Shop.missing;dur=0.0;desc="Shop.missing (failed)"',
    );
  });

  it('is absent without the module, without a run, and where `when` says no', async () => {
    const when: ServerTimingOptions['when'] = (context) =>
      context.switchToHttp().getRequest().url.endsWith('?debug');
    expect(await timingOf('/page', false)).toBeUndefined();
    expect(await timingOf('/plain')).toBeUndefined();
    expect(await timingOf('/page', { when })).toBeUndefined();
    expect(await timingOf('/page?debug', { when })).toBe(PAGE_TIMING);
  });

  it('keeps to the slowest methods of a large graph', async () => {
    const header = (await timingOf('/report'))!;
    expect(header.length).toBeLessThanOrEqual(2_000);
    expect(header).toMatch(/^Report;dur=233.0, ReportProducers.\w+;dur=31.0, /);
  });

  it('is well formed whatever the names', async () => {
    const entries = (await timingOf('/odd'))!.split(', ');
    expect(entries).toEqual(Array(9).fill(expect.stringMatching(/^[\w.$-]+;dur=\d+\.\d$/)));
  });
});
