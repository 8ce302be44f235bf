import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, describe, expect, it } from '@jest/globals';

function syncDocs(cwd: string, ...args: string[]) {
  const script = resolve('scripts/sync-docs.js');
  const { status, stderr } = spawnSync(process.execPath, [script, ...args], { cwd });
  return { status, problems: stderr.toString().split('\n').filter(Boolean) };
}

it('finds every example in the docs the same as its program', () => {
  expect(syncDocs('.', '--check')).toEqual({ status: 0, problems: [] });
}, 60_000);

describe('scripts/sync-docs.js', () => {
  const folder = mkdtempSync(join(tmpdir(), 'sync-docs-'));
  const page = join(folder, 'page.md');
  const fence = (source: string, code = '') =>
    `<!-- example: ${source} -->\n\n\`\`\`ts\n${code}\`\`\`\n`;

  writeFileSync(join(folder, 'whole.ts'), '// #region a\nwhole();\n// #endregion\nfile();\n');
  writeFileSync(join(folder, 'open.ts'), '// #region a\nopen();\n');
  writeFileSync(
    join(folder, 'program.ts'),
    `// #region outer
first("$&");
// #endregion
function hidden() {
  // #region outer
  second();
  // #region inner
  third();
  // #endregion
  // #endregion
}
`,
  );
  writeFileSync(
    join(folder, 'names.ts'),
    `import pg from "pg";
import { one, two as second, unused } from "numbers";
import type { Three } from "numbers";
const secret = 1;
// #region first
const sum: Three = one + new pg.Pool().unused;
// #endregion
// #region next
console.log({ sum, second, secret: 2 });
// #endregion
// #region leak
console.log({ secret }, sum);
// #endregion
`,
  );
  afterAll(() => rmSync(folder, { recursive: true }));

  it('fills fences from regions and whole files, and leaves the rest alone', () => {
    const rest = 'Text.\n\n```sh\nnpm test\n```\n';
    writeFileSync(
      page,
      fence('program.ts#outer') + rest + fence('program.ts#inner', 'old();\n') + fence('whole.ts'),
    );

    expect(syncDocs(folder, 'page.md')).toEqual({ status: 0, problems: [] });
    expect(readFileSync(page, 'utf8')).toBe(
      fence('program.ts#outer', 'first("$&");\n\nsecond();\nthird();\n') +
        rest +
        fence('program.ts#inner', 'third();\n') +
        fence('whole.ts', 'whole();\nfile();\n'),
    );
  }, 30_000);

  it('gives each region the imports that it uses, and names what it takes from earlier ones', () => {
    writeFileSync(page, fence('names.ts#first') + fence('names.ts#next'));

    expect(syncDocs(folder, 'page.md')).toEqual({ status: 0, problems: [] });
    expect(readFileSync(page, 'utf8')).toBe(
      fence(
        'names.ts#first',
        'import pg from "pg";\nimport { one, type Three } from "numbers";\n\n' +
          'const sum: Three = one + new pg.Pool().unused;\n',
      ) +
        fence(
          'names.ts#next',
          'import { two as second } from "numbers";\n// From the examples above: sum\n\n' +
            'console.log({ sum, second, secret: 2 });\n',
        ),
    );
  }, 30_000);

  it('refuses a region that uses a name which the page has not shown before it', () => {
    writeFileSync(page, fence('names.ts#leak') + fence('names.ts#first'));

    expect(syncDocs(folder, 'page.md')).toEqual({
      status: 1,
      problems: ['page.md:1: names.ts#leak uses what the page has not shown: secret, sum'],
    });
  }, 30_000);

  it('reports each stale or unsourced fence with its line, and writes nothing in a check', () => {
    const text = [
      fence('program.ts#inner', 'old();\n'),
      fence('program.ts#absent'),
      fence('absent.ts'),
      fence('open.ts#a'),
      '```ts\nuntested();\n```\n',
    ].join('');
    writeFileSync(page, text);

    expect(syncDocs(folder, '--check', 'page.md')).toEqual({
      status: 1,
      problems: [
        'page.md:1: out of date; run node scripts/sync-docs.js',
        'page.md:6: program.ts has no region "absent"',
        'page.md:10: absent.ts does not exist',
        'page.md:14: open.ts never ends its region "a"',
        'page.md:18: no <!-- example: file#region --> before it',
      ],
    });
    expect(readFileSync(page, 'utf8')).toBe(text);
  }, 30_000);
});
