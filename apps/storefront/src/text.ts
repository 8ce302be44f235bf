import { z } from 'zod';

/** One line of someone's own words. PostgreSQL cannot store a NUL, nor half a surrogate pair. */
export const textSchema = z
  .string('must be text')
  .trim()
  .normalize()
  .max(100, 'must be at most 100 characters')
  .refine((text) => !/[\p{Cc}\p{Cs}]/u.test(text), 'must be one line of printable text');
