const SHOWN = 8;

/** Names for a message. The error's data has them all; a sentence need not. */
export function listing(names: readonly string[]): string {
  const shown = names.slice(0, SHOWN).join(', ');
  return names.length > SHOWN ? `${shown} and ${names.length - SHOWN} more` : shown;
}

/** What was thrown, for a message. Anything can be thrown, and only text is safe to print. */
export function summary(thrown: unknown): string {
  if (typeof thrown === 'string') return thrown;
  const { message, code, name } = Object(thrown) as Record<string, unknown>;
  const text = [message, code, name].find((part) => typeof part === 'string' && part !== '');
  return typeof text === 'string' ? text : 'a value that is not an Error was thrown';
}
