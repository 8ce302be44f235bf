import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from '@jest/globals';

const isPage = (name: string) => name.endsWith('.md');
const manual = readdirSync('docs')
  .filter(isPage)
  .map((name) => `docs/${name}`);
const pages = [...readdirSync('.').filter(isPage), ...manual];

function prose(page: string): string {
  return readFileSync(page, 'utf8').replace(/^ *(`{3,})[^]*?^ *\1$/gm, '');
}

/** The anchors that GitHub gives to a page's headings. */
function anchors(page: string): string[] {
  const slugs = [...prose(page).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, at) => {
    const earlier = slugs.slice(0, at).filter((other) => other === slug).length;
    return earlier > 0 ? `${slug}-${earlier}` : slug;
  });
}

function relativeLinks(page: string): string[] {
  const text = prose(page).replace(/`[^`\n]*`/g, '');
  return [...text.matchAll(/\]\(([^)\s]+)|^\[[^\]]+\]: (\S+)/gm)]
    .map(([, inline, reference]) => inline ?? reference)
    .filter((link) => !/^[a-z]+:/.test(link));
}

function leadsSomewhere(page: string, link: string): boolean {
  const [path, anchor] = link.split('#');
  const target = path ? join(dirname(page), path) : page;
  return existsSync(target) && (!anchor || !isPage(target) || anchors(target).includes(anchor));
}

it('has no link to a missing file or heading', () => {
  const broken = pages.flatMap((page) =>
    relativeLinks(page)
      .filter((link) => !leadsSomewhere(page, link))
      .map((link) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

it('lists every page of the manual in the README', () => {
  expect(relativeLinks('README.md')).toEqual(expect.arrayContaining(manual));
});

it('shows, or links to, each local file that an example imports', () => {
  const unexplained = pages.flatMap((page) => {
    const text = readFileSync(page, 'utf8');
    const examples = [...text.matchAll(/^<!-- example: ([^\s#]+)\S* -->\n+```ts\n([^]*?)^```$/gm)];
    const known = [
      ...examples.map(([, file]) => file),
      ...relativeLinks(page).map((link) => join(dirname(page), link)),
    ];
    return examples
      .flatMap(([, file, code]) =>
        [...code.matchAll(/ from '(\.[^']+)\.js'/g)].map(([, path]) =>
          join(dirname(file), `${path}.ts`),
        ),
      )
      .filter((file) => !known.includes(file))
      .map((file) => `${page}: ${file}`);
  });
  expect([...new Set(unexplained)]).toEqual([]);
});
