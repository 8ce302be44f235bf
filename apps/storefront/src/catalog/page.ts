import { z } from 'zod';
import { moneySchema } from '../pricing/money.js';
import { reviewSchema } from '../upstreams/upstreams.js';
import { cardSchema, summarySchema } from './listing.js';

const shippingOptionSchema = z.union([
  z.object({
    carrier: z.string(),
    available: z.literal(true),
    price: moneySchema,
    days: z.int().meta({ examples: [5] }),
  }),
  z.object({ carrier: z.string(), available: z.literal(false) }),
]);
export type ShippingOption = z.infer<typeof shippingOptionSchema>;

export const pageSchema = cardSchema.extend({
  description: z.string(),
  reviews: z.array(reviewSchema).nullable().meta({ description: 'Null while they are down' }),
  shipping: z.array(shippingOptionSchema),
  alternatives: z.array(summarySchema).meta({ description: 'Empty unless it is out of stock' }),
});
export type Page = z.infer<typeof pageSchema>;
