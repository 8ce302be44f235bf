// Retakes docs/images/waterfall.png: starts the demo, asks for a product page, and opens that run
// in the inspector. Run it with `npm run screenshot`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { launchChromium } from '../test/chromium.js';

const TARGET = 'docs/images/waterfall.png';
const REQUESTS = 60;

const dataDir = mkdtempSync(join(tmpdir(), 'storefront-'));
const demo = spawn(process.execPath, ['scripts/start-demo.js'], {
  stdio: ['ignore', 'pipe', 'inherit'],
  timeout: 180_000,
  env: {
    PATH: process.env.PATH,
    NO_COLOR: '1',
    PORT: '0',
    DATA_DIR: dataDir,
    // The stand-ins take as long as third parties might, and not all equally long.
    RATES_LATENCY_MS: '30',
    REVIEWS_LATENCY_MS: '55',
    POST_LATENCY_MS: '40',
    COURIER_LATENCY_MS: '25',
    FREIGHT_LATENCY_MS: '80',
    COURIER_FAILURE_RATE: '1',
  },
});
const exited = once(demo, 'exit');

try {
  const product = await productLink();
  for (let count = 0; count < REQUESTS; count++) {
    const response = await fetch(product);
    if (!response.ok) throw new Error(`${product} answered ${response.status}`);
    await response.text();
  }
  await photograph(new URL('/eventual', product).href);
  console.log(`Wrote ${TARGET}`);
} finally {
  demo.kill();
  await exited;
  rmSync(dataDir, { recursive: true });
}

async function productLink() {
  for await (const line of createInterface(demo.stdout)) {
    const link = /http:\S+\/products\/\S+/.exec(line)?.[0];
    if (!link) continue;
    // Leaving the loop pauses the pipe, which would block the demo once it is full.
    setImmediate(() => demo.stdout.resume());
    return link;
  }
  throw new Error('The demo ended before it was listening.');
}

async function photograph(inspector) {
  // The quickest run is the one least disturbed by warming up and by the rest of the machine.
  const runs = await (await fetch(`${inspector}/runs`)).json();
  const [quickest] = runs
    .filter(({ name }) => name === 'ProductPage')
    .sort((a, b) => a.duration - b.duration);
  const browser = await launchChromium();
  try {
    const viewport = { width: 1120, height: 900 };
    const page = await browser.newPage({ viewport, deviceScaleFactor: 2, locale: 'en-GB' });
    await page.goto(`${inspector}#/runs/${quickest.id}`);
    const { y, height } = await page.locator('.legend').boundingBox();
    await page.mouse.move(0, 0);
    await page.screenshot({
      path: TARGET,
      clip: { x: 0, y: 0, ...viewport, height: y + height + 18 },
    });
  } finally {
    await browser.close();
  }
}
