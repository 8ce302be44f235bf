import { readFileSync } from 'node:fs';
import { expect, it } from '@jest/globals';
import axe from 'axe-core';
import { from, input, producer, ProductionComponent } from 'nestjs-eventual';
import { InspectorModule } from 'nestjs-eventual/inspect';
import type { BrowserContextOptions, Page } from 'playwright-core';
import { after } from './apps/waiting.js';
import { openPage } from './browser.fixture.js';
import { Catalogue, CatalogueController } from './catalogue.fixture.js';
import { onFakeClock } from './clock.fixture.js';
import { serve } from './http-app.fixture.js';
import { SECRET, Trip } from './trip.fixture.js';

const LAPTOP = { width: 1366, height: 850 };
const PHONE = { width: 390, height: 800 };

async function inspected(options?: BrowserContextOptions) {
  const { app, url } = await serve('Fastify', {
    imports: [InspectorModule.forRoot()],
    controllers: [CatalogueController],
    providers: [...Catalogue.providers, ...Trip.providers],
  });
  for (const path of ['1', '2', '404', '500', SECRET, '1/margin']) {
    await (await fetch(`${url}/products/${path}`)).text();
  }
  await onFakeClock(async () => {
    await app.get(Catalogue).produce('cards', {});
    await app.get(Trip).produce('offer', { traveller: SECRET });
  });
  const page = await openPage(`${url}/eventual/`, options);
  await page.locator('tbody').waitFor();
  return page;
}

async function go(page: Page, view: string, row?: string) {
  await page.getByRole('navigation').getByRole('link', { name: view }).click();
  await page.getByRole('heading', { name: view }).waitFor();
  if (!row) return;
  await page.locator('tr', { hasText: row }).getByRole('link').first().click();
  await page.locator('.waterfall, .half').first().waitFor();
}

const texts = (page: Page, selector: string) => page.locator(selector).allTextContents();

it('filters and sorts the runs, and says why each failed', async () => {
  const page = await inspected();
  await page.getByRole('searchbox').fill('get failed');
  await page.getByRole('button', { name: 'Outcome' }).click();
  expect(await texts(page, 'td.tags .tag:first-child')).toEqual([
    '400 failed',
    '401 failed',
    '404 failed',
    '500 failed',
  ]);
  await page.getByRole('button', { name: 'Outcome' }).click();
  expect(await texts(page, 'td.tags .aside')).toEqual([
    'product failed with TypeError.',
    'product failed with NotFoundException.',
    'The input id was refused.',
  ]);
  await go(page, 'Recent runs', '401 failed');
  expect(await page.locator('h1').textContent()).toMatch(/^GET \/products\/:id\/margin #/);
  expect(await texts(page, '.note')).toEqual([
    'No entry point failed: the 401 came from a guard, a pipe or the handler.',
  ]);
});

it('leads from a route to its slow method and its runs', async () => {
  const page = await inspected();
  await go(page, 'Routes');
  expect(await page.locator('tr', { hasText: '→ cards' }).locator('td').allTextContents()).toEqual([
    'Catalogue → cardsN+1',
    '1',
    '0',
    '53.0 ms',
    '53.0 ms',
    'stock',
  ]);
  await go(page, 'Routes', '→ cards');
  expect((await texts(page, '.half strong'))[0]).toBe('stock');
  expect(await page.getByLabel('Its runs').getByRole('link').count()).toBe(1);
});

it('blames a method that seldom stalls, if that is where the time goes', async () => {
  const time = input('time', from.caller<number>());
  const steady = producer('steady', {}, () => after(20));
  const erratic = producer('erratic', { time }, ({ time }) => after(time));
  const both = producer('both', { steady, erratic }, () => 0);
  class Uneven extends ProductionComponent({ entryPoints: { both } }) {}
  const { app, url } = await serve('Fastify', {
    imports: [InspectorModule.forRoot()],
    providers: Uneven.providers,
  });
  await onFakeClock(async () => {
    for (const time of [5, 5, 5, 1000]) await app.get(Uneven).produce('both', { time });
  });

  const page = await openPage(`${url}/eventual#/routes`);
  expect(await page.locator('td.culprit').textContent()).toBe('erratic');
  await go(page, 'Routes', 'Uneven');
  const cells = async (name: string) =>
    (await page.locator('tr', { hasText: name }).locator('td').allTextContents()).slice(3);
  expect(await cells('erratic')).toEqual(['5.0 ms', '1.00 s', '250 ms', '25%']);
  expect(await cells('steady')).toEqual(['20.0 ms', '20.0 ms', '15.0 ms', '75%']);
});

it('finds the calls of a run by name or tag, in folded elements too', async () => {
  const page = await inspected();
  await go(page, 'Recent runs', 'entry point cards');
  const find = async (words: string) => {
    await page.getByRole('searchbox').fill(words);
    return texts(page, 'details:not(.child-run) > summary:visible .name');
  };
  expect(await find('STOCK')).toEqual(Array(6).fill('stock'));
  await page.getByLabel('Critical path only').check();
  expect(await find('stock')).toEqual(['stock']);
  expect(await page.locator('.rows .bar.critical').getAttribute('title')).toBe(
    'From 10.0 ms to 50.0 ms',
  );
  await page.getByLabel('Critical path only').uncheck();
  expect(await find('hedged')).toEqual(['quote']);
  expect(await page.getByText('Nothing matches.').isVisible()).toBe(false);
  expect(await find('<b>')).toEqual([]);
  expect(await page.getByText('Nothing matches.').isVisible()).toBe(true);
});

it('points out an N+1, and folds the elements but the slowest', async () => {
  const page = await inspected();
  await go(page, 'Recent runs', 'entry point cards');
  expect((await texts(page, '.note'))[0]).toContain('stock made 6 separate calls');
  const stocks = page.locator('summary:visible', { hasText: 'stock' });
  expect(await stocks.count()).toBe(1);
  await page.getByText('5 more elements').click();
  await page.locator('.child-run .child-run > summary').first().click();
  await stocks.nth(1).waitFor();
  await page.getByText('5 more elements').click();
  expect(await stocks.count()).toBe(1);
  expect(await texts(page, 'summary:visible .tag')).toEqual(
    expect.arrayContaining(['batch of 6', 'cache miss', 'hedged']),
  );
});

it("shows one run's times on its graphs, and exports it", async () => {
  const page = await inspected();
  await go(page, 'Recent runs', 'entry point cards');
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByText('Export JSON').click(),
  ]);
  expect(JSON.parse(readFileSync(await download.path(), 'utf8'))).toMatchObject({
    name: 'Catalogue',
    duration: 53,
  });

  await page.getByText('Show the graph').click();
  await page.locator('.box').first().waitFor();
  expect((await texts(page, '.box.critical .time')).sort()).toEqual([
    '10.0 ms',
    '3.0 ms',
    '6 runs, up to 40.0 ms',
  ]);
  expect(await texts(page, '.box.idle .title')).toEqual(['product']);
  await page.getByRole('main').getByRole('link', { name: 'Catalogue.each(items)' }).click();
  await page.getByRole('button', { name: /^stock, 6 calls, up to 40.0 ms/ }).waitFor();
});

// The screenshots are for people to look at; nothing compares them.
it.each([
  ['laptop', 'light', LAPTOP],
  ['laptop', 'dark', LAPTOP],
  ['phone', 'light', PHONE],
  ['phone', 'dark', PHONE],
] as const)(
  'fits a %s, and passes an accessibility audit in %s',
  async (device, colorScheme, viewport) => {
    const page = await inspected({ colorScheme, viewport });
    await page.evaluate(axe.source);
    const audit = async (name: string) => {
      await page.mouse.move(0, 0);
      await page.screenshot({ path: `.tmp/screenshots/${device}-${name}-${colorScheme}.png` });
      const { violations } = await page.evaluate<axe.AxeResults>('axe.run()');
      expect(violations.map(({ id, nodes }) => `${name}: ${id} at ${nodes[0].html}`)).toEqual([]);
      const scrollsSideways = `[...document.querySelectorAll('html, .card')].some((e) => e.scrollWidth > e.clientWidth)`;
      expect([name, await page.evaluate(scrollsSideways)]).toEqual([name, false]);
    };

    await audit('runs');
    expect(await page.locator('td.metered').first().innerText()).toBe('175 ms');
    await go(page, 'Methods');
    await audit('methods');
    await go(page, 'Routes');
    await audit('routes');
    await go(page, 'Routes', '→ cards');
    await audit('route');
    await go(page, 'Recent runs', 'Trip');
    await page.getByText('hotels', { exact: true }).click();
    await audit('trip');
    await go(page, 'Recent runs', '404 failed');
    await audit('failed');
    await go(page, 'Recent runs', 'entry point cards');
    await audit('list');
    await page.getByText('Show the graph').click();
    await page.locator('.box').first().waitFor();
    await audit('times');
  },
);
