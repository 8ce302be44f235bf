import { z } from 'zod';
import type { products } from '../database/schema.js';

export type Product = typeof products.$inferSelect;

export const promotionSchema = z.object({ label: z.string(), percentOff: z.int().min(1).max(100) });
export type Promotion = z.infer<typeof promotionSchema>;

export const skuSchema = z
  .string('must be 1 to 64 letters, digits, dots, dashes or underscores')
  .trim()
  .regex(/^[\w.-]{1,64}$/)
  .toUpperCase()
  .meta({ examples: ['KETTLE-1L'] });
