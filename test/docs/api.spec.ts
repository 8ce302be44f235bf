import { readFileSync } from 'node:fs';
import { expect, it } from '@jest/globals';
import ts from 'typescript';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const subpaths = Object.keys(manifest.exports).filter((subpath) => !subpath.endsWith('.json'));

/** Read from the source, because types leave no trace in the loaded module. */
function exported(subpath: string): string[] {
  const file = `libs/eventual/src/${subpath}/index.ts`;
  const source = ts.createSourceFile(file, readFileSync(file, 'utf8'), ts.ScriptTarget.Latest);
  return source.statements.flatMap((statement) => {
    const clause = ts.isExportDeclaration(statement) ? statement.exportClause : undefined;
    if (!clause || !ts.isNamedExports(clause)) throw new Error(`${file} must only list exports`);
    return clause.elements.map(({ name }) => name.text);
  });
}

/** The names in the first column of each "Export" table under the entry point's heading. */
function documented(subpath: string): string[] {
  const heading = `\`${manifest.name}${subpath.slice(1)}\`\n`;
  const sections = readFileSync('docs/api.md', 'utf8').split(/^## /m);
  return (sections.find((section) => section.startsWith(heading)) ?? '')
    .split('\n\n')
    .filter((block) => block.startsWith('| Export '))
    .flatMap((table) => table.split('\n'))
    .flatMap((row) => [...(row.split('|')[1] ?? '').matchAll(/`@?(\w+)[^`]*`/g)])
    .map(([, name]) => name);
}

it.each(subpaths)('documents every export of "%s", and nothing else', (subpath) => {
  expect([...new Set(documented(subpath))].sort()).toEqual(exported(subpath).sort());
});
