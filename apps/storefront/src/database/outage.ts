import { DrizzleQueryError } from 'drizzle-orm';
import type pg from 'pg';

/** A failure of the driver outside Drizzle, which marks its own with `DrizzleQueryError`. */
export class DriverError extends Error {
  static wrap(context: string): (cause: NodeJS.ErrnoException) => never {
    return (cause) => {
      // Node reports a host whose every address refused as an error with no message.
      throw new DriverError(`${context}: ${cause.message || cause.code}`, { cause });
    };
  }
}

/** The SQLSTATE classes for lost connections, lack of resources, shutdowns and timeouts. */
const PASSING = /^(08|53|57)/;

/** Tells a database that is away for now from a mistake, which trying again would only repeat. */
export function isOutage(error: unknown): boolean {
  if (!(error instanceof DriverError || error instanceof DrizzleQueryError)) return false;
  const { severity, code = '' } = error.cause as Partial<pg.DatabaseError>;
  const serverAnswered = severity !== undefined;
  return !serverAnswered || PASSING.test(code);
}
