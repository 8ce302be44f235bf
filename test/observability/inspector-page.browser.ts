import { describe, expect, it } from '@jest/globals';
import axe from 'axe-core';
import type { ExecutionContext } from '@nestjs/common';
import { InspectorModule } from 'nestjs-eventual/inspect';
import type { Page } from 'playwright-core';
import { openPage } from './browser.fixture.js';
import { onFakeClock } from './clock.fixture.js';
import { componentOf, hundredMethods, ODD_NAMES, oddMethods } from './apps/generated.js';
import { PLATFORMS, serve } from './http-app.fixture.js';
import { Infrastructure, SECRET, Trip } from './trip.fixture.js';

const Report = componentOf('Report', hundredMethods());
const Odd = componentOf('<i>Odd</i>', oddMethods());

async function inspected() {
  const { app, url } = await serve('Fastify', {
    root: { providers: [Infrastructure] },
    imports: [InspectorModule.forRoot()],
    providers: [...Trip.providers, ...Report.providers, ...Odd.providers],
  });
  await onFakeClock(async () => {
    await app.get(Odd).produce('last', {});
    await app.get(Report).produce('last', {});
    await app.get(Trip).produce('offer', { traveller: SECRET });
    await Promise.allSettled([app.get(Trip).produce('offer', { traveller: 'unknown' })]);
  });
  return { app, url: `${url}/eventual` };
}

async function openRun(page: Page, name: string, outcome = 'succeeded') {
  await page.getByRole('link', { name: 'Recent runs' }).click();
  await page
    .locator('tr', { hasText: name })
    .filter({ hasText: outcome })
    .getByRole('link')
    .click();
  await page.locator('.waterfall').waitFor();
}

async function openGraph(page: Page, name: string) {
  await page.getByRole('navigation').getByRole('link', { name, exact: true }).click();
  await page.getByRole('heading', { name, exact: true }).waitFor();
  await page.locator('.box').first().waitFor();
}

const line = (page: Page, name: string) => page.locator('details', { hasText: name });
const focused = (page: Page) => page.locator(':focus').textContent();

async function rectangles(page: Page, selector: string) {
  return page.evaluate<{ x: number; y: number; right: number; bottom: number }[]>(
    `[...document.querySelectorAll('${selector}')].map((e) => e.getBoundingClientRect().toJSON())`,
  );
}

describe('the waterfall', () => {
  it('marks the critical path, retries, fallbacks, failures and cancellations', async () => {
    const page = await openPage((await inspected()).url);
    await openRun(page, 'Trip');

    const tags = (name: string) => line(page, name).locator('.tag').allTextContents();
    expect(await page.locator('.on-path .name').allTextContents()).toEqual(
      'session profile flights hotels room price offer'.split(' '),
    );
    expect(await tags('.rate')).toEqual(['1 retry']);
    expect(await tags('.weather')).toEqual(['timed out', 'fell back']);
    expect(await tags('.loyalty')).toEqual(['failed']);
    expect(await tags('.adverts')).toEqual(['cancelled']);
    expect(await line(page, 'child run').count()).toBe(2);

    await page.getByLabel('Critical path only').check();
    expect(await page.locator('details:not(.child-run)').count()).toBe(7);
  });

  it('draws each bar where its time lies', async () => {
    const page = await openPage((await inspected()).url);
    await openRun(page, 'Trip');

    const track = (await line(page, '.flights').locator('.track').boundingBox())!;
    const bar = (await line(page, '.flights').locator('.bar.critical').boundingBox())!;
    // The run takes 175 ms, and its disposer 8 more.
    expect(((bar.x - track.x) / track.width) * 183).toBeCloseTo(25, 0);
    expect((bar.width / track.width) * 183).toBeCloseTo(90, 0);
  });

  it('explains a line by the class and code of its error, and shows no value', async () => {
    const page = await openPage((await inspected()).url);
    await openRun(page, 'Trip');
    for (const summary of await page.locator('details:not(.child-run) > summary').all())
      await summary.click();

    expect(await line(page, '.rate').locator('dd').allTextContents()).toEqual([
      'TripProducers.rate',
      'rate',
      '<0.1 ms',
      'failed after 30.0 ms: SupplierError (ECONNRESET)',
      'succeeded after 30.0 ms',
    ]);
    expect(await page.content()).not.toContain(SECRET);
  });

  it('says so when a run is no longer kept', async () => {
    const page = await openPage(`${(await inspected()).url}#/runs/999999`);
    expect(await page.getByRole('alert').textContent()).toContain('not among the recent ones');
  });
});

describe('the list of runs', () => {
  it('shows new runs by itself, and can keep to those with trouble', async () => {
    const { app, url } = await inspected();
    const page = await openPage(url);
    await page.locator('tbody tr').nth(4).waitFor();
    await onFakeClock(() => app.get(Report).produce('last', {}));
    await page.locator('tbody tr').nth(5).waitFor();

    await page.getByLabel('Only with trouble').check();
    expect(await page.locator('tbody a').allTextContents()).toEqual([
      expect.stringContaining('Trip'),
      expect.stringContaining('Trip'),
    ]);
  });
});

describe('a graph', () => {
  it('stays legible at a hundred methods', async () => {
    const page = await openPage((await inspected()).url);
    await openGraph(page, 'Report');

    const shapes = await rectangles(page, '.box .shape');
    const titles = await rectangles(page, '.box .title');
    const subtitles = await rectangles(page, '.box .subtitle');
    expect(shapes).toHaveLength(100);
    shapes.forEach((a, at) => {
      const overlapping = shapes.filter(
        (b) => a.x < b.right && b.x < a.right && a.y < b.bottom && b.y < a.bottom,
      );
      expect(overlapping).toEqual([a]);
      expect(titles[at].bottom - titles[at].y).toBeGreaterThan(10);
      expect(Math.min(titles[at].x, subtitles[at].x)).toBeGreaterThan(a.x);
    });

    await page.getByRole('button', { name: 'Fit' }).click();
    const [[frame], [drawing]] = [
      await rectangles(page, '.frame'),
      await rectangles(page, '.frame svg'),
    ];
    expect(drawing.right).toBeLessThanOrEqual(frame.right);
    expect(drawing.bottom).toBeLessThanOrEqual(frame.bottom);
  });

  it('lights what a selected box needs and what needs it', async () => {
    const page = await openPage((await inspected()).url);
    await openGraph(page, 'Trip');
    await page.getByRole('button', { name: /^weather/ }).click();

    expect((await page.locator('.box.lit .title').allTextContents()).sort()).toEqual(
      'offer profile session traveller weather'.split(' '),
    );
    expect(await page.locator('aside .tag').allTextContents()).toEqual([
      'timeout 60 ms',
      'fallback',
    ]);
  });
});

it('can be used by keyboard alone', async () => {
  const page = await openPage((await inspected()).url);
  const press = async (...keys: string[]) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  const tabTo = async (selector: string) => {
    for (
      let left = 25;
      left > 0 && (await page.locator(`${selector}:focus`).count()) === 0;
      left--
    ) {
      await press('Tab');
    }
  };
  await page.locator('tbody').waitFor();
  await tabTo('tbody a');
  await press('ArrowDown', 'Enter');
  await page.locator('.waterfall').waitFor();

  await tabTo('summary');
  await press('End', 'Home', 'ArrowDown', 'ArrowDown', 'Enter');
  expect(await page.locator('details[open] dd').first().textContent()).toBe(
    'TripProducers.profile',
  );

  await press('Shift+Tab', 'Enter');
  await page.locator('.box').first().waitFor();
  await tabTo('input');
  await page.keyboard.type('hotels');
  await press('Enter');
  expect(await page.locator('aside h2').textContent()).toBe('hotels');
  await press('Escape', 'ArrowDown');
  expect(await page.locator('aside').isVisible()).toBe(false);
  expect(await focused(page)).toMatch(/^price/);

  const width = async () => (await page.locator('.frame svg').boundingBox())!.width;
  const before = await width();
  await press('+');
  expect(await width()).toBeGreaterThan(before);
});

it('shows names as text', async () => {
  const page = await openPage((await inspected()).url);
  await openGraph(page, '<i>Odd</i>');
  expect(await page.locator('.box .title').allTextContents()).toEqual(ODD_NAMES);
  await openRun(page, '<i>Odd</i>');
  expect(await page.locator('.label .name').allTextContents()).toEqual(ODD_NAMES);
  expect(await page.locator('img, b, i').count()).toBe(0);
});

it.each(PLATFORMS)('works below a prefix and behind a guard, on %s', async (platform) => {
  const guard = {
    canActivate: (context: ExecutionContext) =>
      context.switchToHttp().getRequest().query.key === 'open',
  };
  const { url } = await serve(platform, {
    root: { providers: [Infrastructure] },
    imports: [InspectorModule.forRoot({ path: 'ops/graphs', guards: [guard] })],
    prepare: (app) => app.setGlobalPrefix('api'),
  });
  const page = await openPage(`${url}/api/ops/graphs?key=open`);
  await openGraph(page, 'Boot');
  expect(await page.locator('.box .title').allTextContents()).toEqual(['settings', 'pool']);
});

// The screenshots are for people to look at; nothing compares them.
it.each(['light', 'dark'] as const)('passes an accessibility audit in %s', async (colorScheme) => {
  const page = await openPage((await inspected()).url, { colorScheme });
  await page.evaluate(axe.source);
  const audit = async (name: string) => {
    await page.mouse.move(0, 0);
    await page.screenshot({ path: `.tmp/screenshots/${name}-${colorScheme}.png` });
    const { violations } = await page.evaluate<axe.AxeResults>('axe.run()');
    const found = violations.map(({ id, nodes }) => `${name}: ${id} at ${nodes[0].html}`);
    expect(found).toEqual([]);
  };

  await page.locator('tbody').waitFor();
  await audit('runs');
  await openRun(page, 'Trip');
  await line(page, '.rate').locator('summary').click();
  await audit('waterfall-12');
  await openRun(page, 'Trip', 'failed');
  await audit('waterfall-failed');
  await openRun(page, 'Report');
  await audit('waterfall-100');
  await openGraph(page, 'Trip');
  await audit('graph-12');
  await openGraph(page, 'Report');
  await audit('graph-100');
  await page.getByRole('searchbox').fill('adsTotal');
  await page.keyboard.press('Enter');
  await audit('graph-100-selected');
});
