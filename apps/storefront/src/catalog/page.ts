import { z } from 'zod';
import { moneySchema } from '../pricing/money.js';
import { reviewSchema } from '../upstreams/upstreams.js';
import { summarySchema } from './listing.js';
import { promotionSchema } from './product.js';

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

export const pageSchema = summarySchema.extend({
  description: z.string(),
  price: moneySchema,
  promotion: promotionSchema.nullable(),
  stock: z.int().meta({ examples: [40] }),
  reviews: z.array(reviewSchema).nullable().meta({ description: 'Null while they are down' }),
  shipping: z.array(shippingOptionSchema),
  alternatives: z.array(summarySchema).meta({ description: 'Empty unless it is out of stock' }),
});
export type Page = z.infer<typeof pageSchema>;
