const SHOWN = 8;

/** Names for a message, with repeats counted. The error's data has them all; a sentence need not. */
export function listing(names: readonly string[]): string {
  const counts = new Map<string, number>();
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
  const first = [...counts].slice(0, SHOWN);
  const shown = first.map(([name, count]) => (count > 1 ? `${name} (${count} times)` : name));
  const more = first.reduce((left, [, count]) => left - count, names.length);
  return shown.join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** What was thrown, for a message. Anything can be thrown, and only text is safe to print. */
export function summary(thrown: unknown): string {
  if (typeof thrown === 'string') return thrown;
  const { message, code, name } = Object(thrown) as Record<string, unknown>;
  const text = [message, code, name].find((part) => typeof part === 'string' && part !== '');
  return typeof text === 'string' ? text : 'a value that is not an Error was thrown';
}
