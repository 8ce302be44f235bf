import { type SQL, sql, type SQLWrapper } from 'drizzle-orm';

/** Patterns in PostgreSQL's escapes, which a database of any encoding accepts. */
const PLAIN_SPELLINGS = [
  ['[\\u0300-\\u036f]', ''], // The accents that normalize() has taken off their letters
  ['\\u00df', 'ss'], // ß
  ['[\\u00d8\\u00f8]', 'o'], // Ø ø
  ['[\\u0141\\u0142]', 'l'], // Ł ł
];

/**
 * The parts as one text, in lower case and without accents. The `unaccent` extension would be
 * shorter, but a server may lack it, and the storefront's role may not be allowed to create it.
 */
export function folded(...parts: (SQLWrapper | string)[]): SQL {
  const list = sql.join(
    parts.map((part) => sql`${part}::text`),
    sql`, `,
  );
  const text = sql`concat_ws(' ', ${list})`;
  const plain = PLAIN_SPELLINGS.reduce(
    (inner, [pattern, spelling]) => sql`regexp_replace(${inner}, ${pattern}, ${spelling}, 'g')`,
    sql`normalize(${text}, NFKD)`,
  );
  // normalize() is an error in any other encoding.
  return sql`lower(case getdatabaseencoding() when 'UTF8' then ${plain} else ${text} end)`;
}
