/** An error of the driver. It has a severity if it is the server's answer. */
type Failure = NodeJS.ErrnoException & { severity?: string };

/** A failure of the driver outside Drizzle, which marks its own with `DrizzleQueryError`. */
export class DriverError extends Error {
  static wrap(context: string): (cause: NodeJS.ErrnoException) => never {
    return (cause) => {
      throw new DriverError(`${context}: ${describeFailure(cause)}`, { cause });
    };
  }
}

/** What the driver says in terms of its own workings, and what it means for whoever wrote the URL. */
const EXPLANATIONS: [RegExp, string][] = [
  [/client password must be/, 'the server asks for a password, and the URL has none'],
  [/does not support SSL/, 'the server has no TLS. Turn it on there, or use sslmode=disable'],
  [/^(URI malformed|Invalid URL)/, 'it is malformed. Percent-encode the signs in its password'],
];

export function describeFailure({ message, code }: NodeJS.ErrnoException): string {
  const [, explanation] = EXPLANATIONS.find(([pattern]) => pattern.test(message)) ?? [];
  // Node reports a host whose every address refused as an error with no message.
  return explanation ?? (message || String(code));
}

/** The SQLSTATE classes for lost connections, lack of resources, shutdowns and timeouts. */
const PASSING_STATES = /^(08|53|57)/;
/** Node's codes for a network that fails. A name may be unknown until its container has started. */
const NETWORK_CODES = /^E(CONN|NET|HOST|PIPE$|TIMEDOUT$|NOTFOUND$|AI_AGAIN$)/;
/** The drivers give these no code. */
const LOST_CONNECTION =
  /^(Connection terminated|timeout e|Query read timeout|PGlite is clos)|is not queryable$|after calling end/;

/**
 * Tells a database that is away for now from a mistake, which trying again would only repeat.
 * Silence from the server proves nothing: a missing password or a bad certificate fails on this side.
 */
export function isOutage(error: unknown): boolean {
  const failure = (error as Error | undefined)?.cause as Failure | undefined;
  if (!failure) return false;
  const { severity, code = '', syscall, message } = failure;
  if (severity !== undefined) return PASSING_STATES.test(code);
  return syscall === 'connect' || NETWORK_CODES.test(code) || LOST_CONNECTION.test(message);
}
