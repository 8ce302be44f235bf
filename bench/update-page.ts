import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';

/** This file runs from `.tmp/bench`. */
const PAGE = fileURLToPath(new URL('../../docs/performance.md', import.meta.url));
const TABLE = /(?:^\|.*\n)+/gm;

/** Puts the tables that a suite has printed in place of those under the heading that names it. */
export async function updatePage(suite: string, printed: string): Promise<void> {
  const sections = readFileSync(PAGE, 'utf8').split(/^(?=##)/m);
  const at = sections.findIndex((section) => section.split('\n')[0].endsWith(`(\`${suite}\`)`));
  const tables = printed.match(TABLE) ?? [];
  if (sections[at]?.match(TABLE)?.length !== tables.length) {
    throw new Error(
      `${PAGE} needs a heading for "${suite}" with ${tables.length} tables under it.`,
    );
  }
  sections[at] = sections[at].replace(TABLE, () => tables.shift()!);
  const options = { ...(await resolveConfig(PAGE)), filepath: PAGE };
  writeFileSync(PAGE, await format(sections.join(''), options));
}
