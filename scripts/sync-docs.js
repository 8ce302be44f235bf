// Copies code from tested programs into the docs, so that no example can rot.
//
//   node scripts/sync-docs.js [--check] [page.md ...]     (no page: *.md and docs/**/*.md)
//
// A fence is filled from the file named on the line before it, by its path from the repository root:
//
//   <!-- example: test/docs/boot.spec.ts#graph -->
//
// "#graph" takes the lines between "// #region graph" and "// #endregion"; without it, the whole
// file. Regions may nest, and several of one name are joined.
//
// A region is given the imports that it uses. Any other name that it takes from its file must be in an
// earlier example on the page, and a comment then says so. A page with "<!-- replayed: … -->" is run
// as it is, and is left alone.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { format, resolveConfig } from 'prettier';
import { outsideNames } from './example-names.js';

// Prettier puts a blank line between a comment and a fence, so one is allowed.
const FENCE =
  /^(?:[ \t]*<!-- example: (?<source>\S+) -->\n+)?(?<indent>[ \t]*)(?<ticks>`{3,})(?<info>[^`\n]*)\n(?<code>[^]*?)^[ \t]*\k<ticks>$/dgm;
const NEEDS_SOURCE = /^(ts|typescript)\b/;
const REPLAYED = /^<!-- replayed: /m;
const REGION_START = /^\s*\/\/ #region (\S+)/;
const REGION_END = /^\s*\/\/ #endregion\b/;

function dedent(lines) {
  const margin = Math.min(...lines.filter((line) => line.trim()).map((line) => line.search(/\S/)));
  return lines.map((line) => line.slice(margin)).join('\n');
}

const namesOf = (declarations) => declarations.map(({ name }) => name).join(', ');

/** `shown` holds the `file:line` of all that the page has shown so far, and gains this example's. */
function readExample(source, shown) {
  const [file, region] = source.split('#');
  if (!existsSync(file)) throw new Error(`${file} does not exist`);

  const parts = region ? [] : [[]];
  const open = [];
  const taken = new Set();
  const program = readFileSync(file, 'utf8');
  for (const [at, line] of program.split('\n').entries()) {
    const name = REGION_START.exec(line)?.[1];
    if (name) {
      open.push(name);
      if (name === region) parts.push([]);
    } else if (REGION_END.test(line)) {
      open.pop();
    } else if (!region || open.includes(region)) {
      parts.at(-1).push(line);
      taken.add(at);
      shown.add(`${file}:${at}`);
    }
  }
  if (open.length > 0) throw new Error(`${file} never ends its region "${open.at(-1)}"`);
  const code = parts.map((lines) => dedent(lines).trim()).join('\n\n');
  if (!code) throw new Error(region ? `${file} has no region "${region}"` : `${file} is empty`);
  if (!region || !file.endsWith('.ts')) return code;

  const { imports, elsewhere } = outsideNames(program, taken);
  const hidden = elsewhere.filter(({ line }) => !shown.has(`${file}:${line}`));
  if (hidden.length > 0) {
    throw new Error(`${source} uses what the page has not shown: ${namesOf(hidden)}`);
  }
  const note = elsewhere.length > 0 ? `// From the examples above: ${namesOf(elsewhere)}` : '';
  const head = [imports, note].filter(Boolean).join('\n');
  return head ? `${head}${code.startsWith('import ') ? '\n' : '\n\n'}${code}` : code;
}

/** Lint formats the code inside fences too, and would otherwise undo each sync. */
async function asPrettierWould(page, code, { ticks, info }) {
  const options = { ...(await resolveConfig(page)), parser: 'markdown' };
  const fence = await format(`${ticks}${info}\n${code}\n${ticks}\n`, options);
  return fence.split('\n').slice(1, -2);
}

/** Returns the page's problems. Unless only checking, a stale fence is rewritten and is not one. */
async function sync(page, checkOnly) {
  if (!existsSync(page)) return [`${page}: no such page`];
  const text = readFileSync(page, 'utf8');
  if (REPLAYED.test(text)) return [];
  const problems = [];
  const shown = new Set();
  let synced = '';
  let copied = 0;

  for (const { groups, indices, index } of text.matchAll(FENCE)) {
    const report = (problem) =>
      problems.push(`${page}:${text.slice(0, index).split('\n').length}: ${problem}`);
    if (!groups.source) {
      if (NEEDS_SOURCE.test(groups.info)) report('no <!-- example: file#region --> before it');
      continue;
    }
    try {
      const lines = await asPrettierWould(page, readExample(groups.source, shown), groups);
      const code = lines.map((line) => `${line && groups.indent}${line}\n`).join('');
      if (checkOnly && code !== groups.code) report('out of date; run node scripts/sync-docs.js');
      const [start, end] = indices.groups.code;
      synced += text.slice(copied, start) + code;
      copied = end;
    } catch (error) {
      report(error.message);
    }
  }

  synced += text.slice(copied);
  if (!checkOnly && synced !== text) writeFileSync(page, synced);
  return problems;
}

function allPages() {
  const docs = readdirSync('docs', { recursive: true }).map((name) => join('docs', name));
  return [...readdirSync('.'), ...docs].filter((name) => name.endsWith('.md'));
}

const { values, positionals } = parseArgs({
  options: { check: { type: 'boolean', default: false } },
  allowPositionals: true,
});
for (const page of positionals.length > 0 ? positionals : allPages()) {
  for (const problem of await sync(page, values.check)) {
    console.error(problem);
    process.exitCode = 1;
  }
}
