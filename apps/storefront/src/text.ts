import { z } from 'zod';

/** One line of someone's own words. PostgreSQL cannot store a NUL, nor half a surrogate pair. */
export const textSchema = z
  .string('must be text')
  .trim()
  .normalize()
  .max(100, 'must be at most 100 characters')
  .refine((text) => !/[\p{Cc}\p{Cs}]/u.test(text), 'must be one line of printable text');

export function isBlank(value: unknown): boolean {
  return value === null || (typeof value === 'string' && value.trim() === '');
}

/** For a field that may be left out. Forms and spreadsheets send it as `""` or `null` instead. */
export function withDefault<T>(schema: z.ZodType<T>, fallback: string): z.ZodType<T> {
  return z.preprocess((value) => (isBlank(value) ? fallback : value), schema).prefault(fallback);
}
