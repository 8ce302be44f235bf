import { afterAll, afterEach, beforeAll, expect } from '@jest/globals';
import type { Browser, BrowserContextOptions, Page } from 'playwright-core';
import { launchChromium } from '../chromium.js';

let browser: Browser;
const complaints: string[] = [];

beforeAll(async () => {
  browser = await launchChromium();
});

afterEach(async () => {
  for (const context of browser.contexts()) await context.close();
  expect(complaints.splice(0)).toEqual([]);
});

afterAll(() => browser.close());

/** The test fails if the page throws, breaks its content policy or turns to another origin. */
export async function openPage(url: string, options?: BrowserContextOptions): Promise<Page> {
  const page = await browser.newPage({ viewport: { width: 1360, height: 860 }, ...options });
  page.setDefaultTimeout(15_000);
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('dialog', (dialog) => complaints.push(`A dialog opened: ${dialog.message()}`));
  page.on('console', (message) => {
    const isStatus = message.text().startsWith('Failed to load resource');
    if (message.type() === 'error' && !isStatus) complaints.push(message.text());
  });
  await page.route(
    ({ origin }) => origin !== new URL(url).origin,
    (route) => {
      complaints.push(`A request for ${route.request().url()}`);
      return route.abort();
    },
  );
  await page.goto(url);
  return page;
}
