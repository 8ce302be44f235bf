import { execFileSync } from 'node:child_process';
import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { ODD_NAMES } from './apps/generated.js';
import { openPage } from './browser.fixture.js';
import { Project } from './project.fixture.js';

let project: Project;
beforeAll(() => void (project = new Project()));
afterAll(() => project.remove());

async function renderMermaid(file: string) {
  const { stdout } = await project.eventual(`graph ${file}`);
  const page = await openPage('about:blank');
  await page.addScriptTag({ path: 'test/node_modules/@mermaid-js/tiny/dist/mermaid.tiny.js' });
  await page.evaluate(
    `mermaid.render('chart', ${JSON.stringify(stdout)}).then(({ svg }) => void (document.body.innerHTML = svg))`,
  );
  return page;
}

async function renderDot(file: string) {
  const { stdout } = await project.eventual(`graph ${file} --format dot`);
  const page = await openPage('about:blank');
  await page.setContent(execFileSync('dot', ['-Tsvg'], { input: stdout, encoding: 'utf8' }));
  return page;
}

const LABELS = ODD_NAMES.map((name) => [name, `OddProducers.${name}`]);

it('Mermaid and Graphviz draw the same boxes and arrows', async () => {
  const [mermaid, dot] = [await renderMermaid('esm/shop.js'), await renderDot('esm/shop.js')];
  expect(await dot.locator('.cluster text').allTextContents()).toEqual([
    'boot',
    'ProductPage',
    'Line',
    'Token',
  ]);
  expect(await mermaid.locator('.cluster').count()).toBe(4);
  expect(await mermaid.locator('.node').count()).toBe(await dot.locator('.node').count());
  expect(await mermaid.locator('.flowchart-link').count()).toBe(await dot.locator('.edge').count());
  await mermaid.screenshot({ path: '.tmp/screenshots/mermaid.png', fullPage: true });
});

it('Mermaid shows names as text', async () => {
  const page = await renderMermaid('esm/odd-names.js');
  const labels = await page.locator('.nodeLabel').allTextContents();
  expect(labels.map((label) => label.replaceAll('\u2060', ''))).toEqual(
    expect.arrayContaining([...LABELS.map((lines) => lines.join('')), ODD_NAMES.join('')]),
  );
  expect(await page.locator('img, a, b, i, em, strong, code').count()).toBe(0);
});

it('Graphviz shows names as text', async () => {
  const page = await renderDot('esm/odd-names.js');
  expect(await page.locator('text').allTextContents()).toEqual(
    expect.arrayContaining([...LABELS.flat(), ODD_NAMES.join(''), 'two lines']),
  );
});
