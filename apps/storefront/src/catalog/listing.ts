import { z } from 'zod';
import { type ExchangeRate, moneySchema } from '../pricing/money.js';
import { textSchema } from '../text.js';
import { type Product, promotionSchema } from './product.js';

const upTo = (max: number): z.ZodCoercedNumber =>
  z.coerce.number(`must be a whole number from 1 to ${max}`).int().min(1).max(max);

export const searchSchema = z.object({
  q: textSchema.default('').meta({ description: 'Words that must all occur' }),
  page: upTo(1_000_000).default(1),
  pageSize: upTo(100).default(20),
});

export const summarySchema = z.object({
  sku: z.string(),
  name: z.string(),
  listPrice: moneySchema,
});
export type Summary = z.infer<typeof summarySchema>;

export const cardSchema = summarySchema.extend({
  price: moneySchema.meta({ description: 'The list price, less the promotion' }),
  promotion: promotionSchema.nullable(),
  stock: z.int().meta({ examples: [40] }),
});
export type Card = z.infer<typeof cardSchema>;

export const listingSchema = z.object({
  items: z.array(cardSchema),
  page: z.int().meta({ examples: [1] }),
  pageSize: z.int().meta({ examples: [20] }),
  total: z.int().meta({ examples: [12] }),
});
export type Listing = z.infer<typeof listingSchema>;

export function summarize({ sku, name, usCents }: Product, rate: ExchangeRate): Summary {
  return { sku, name, listPrice: rate.convert(usCents) };
}
