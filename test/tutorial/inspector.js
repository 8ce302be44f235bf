import assert from 'node:assert/strict';
import { launchChromium } from '../chromium.js';

/** Clicks through the tutorial's last step, and checks what its prose says that the reader sees. */
export async function checkInspector(address) {
  const browser = await launchChromium();
  try {
    const page = await browser.newPage({ viewport: { width: 1120, height: 800 } });
    await page.goto(address);
    await page.locator('tr', { hasText: 'GET /products' }).getByRole('link').first().click();
    await page.locator('.waterfall').waitFor();

    const lines = (hasText) => page.locator('details:not(.child-run)', { hasText });
    const tags = (line) => line.first().locator('.tag').allTextContents();
    assert.deepEqual(await tags(lines('product')), ['batch of 6']);
    assert.deepEqual(await tags(lines('timed out')), ['timed out', 'fell back']);
    assert.equal(await page.locator('.on-path', { hasText: /stars\s*timed out/ }).count(), 1);
    assert.equal(await page.locator('.on-path .name', { hasText: 'product' }).count(), 0);
    assert.match(await page.locator('.note').textContent(), /^N\+1: stars made 6 separate calls/);

    await page.getByRole('link', { name: 'Routes' }).click();
    await page.getByRole('heading', { name: 'Routes' }).waitFor();
    await page.getByRole('link', { name: 'GET /products' }).click();
    for (const name of ['Median', 'p95', 'Adds to a run', 'Critical path']) {
      await page.getByRole('columnheader', { name }).waitFor();
    }
  } finally {
    await browser.close();
  }
}
