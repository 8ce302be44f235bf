import { token } from 'nestjs-eventual';
import { z } from 'zod';
import { skuSchema } from '../catalog/product.js';
import { currencySchema, moneySchema } from '../pricing/money.js';
import { withDefault } from '../text.js';

const MAX_LINES = 50;
const MAX_QUANTITY = 1000;

const quantitySchema = z
  .int(`must be a whole number from 1 to ${MAX_QUANTITY}`)
  .min(1)
  .max(MAX_QUANTITY)
  .meta({ examples: [2] });

const itemSchema = z.strictObject({ sku: skuSchema, quantity: quantitySchema });
export type Item = z.infer<typeof itemSchema>;

export const basketSchema = z.strictObject({
  currency: withDefault(currencySchema, 'USD'),
  lines: z
    .array(itemSchema, `must be a list of 1 to ${MAX_LINES} lines`)
    .min(1)
    .max(MAX_LINES)
    .refine(
      (lines) => new Set(lines.map(({ sku }) => sku)).size === lines.length,
      'must name each SKU only once',
    ),
});
/** What a customer asks for. */
export type Basket = z.infer<typeof basketSchema>;

export const idempotencyKeySchema = z
  .string('must be 1 to 255 printable ASCII characters')
  .regex(/^[ -~]{1,255}$/)
  .optional()
  .meta({ description: 'Repeat it to get the same order again, and not a second one' });

const lineSchema = z.object({
  sku: z.string(),
  name: z.string(),
  quantity: quantitySchema,
  unitPrice: moneySchema,
});
export type Line = z.infer<typeof lineSchema>;

export const orderSchema = z.object({
  id: z.uuid(),
  placedAt: z.iso.datetime(),
  lines: z.array(lineSchema),
  total: moneySchema,
});
export type Order = z.infer<typeof orderSchema>;

/** An order that is priced and not yet stored. */
export interface Draft {
  customerId: string;
  idempotencyKey: string | undefined;
  currency: string;
  lines: Line[];
}

export const BASKET = token<Basket>('basket');
export const IDEMPOTENCY_KEY = token<string>('idempotency key');
export const ORDER_ID = token<string>('order id');

export function fulfils(order: Order, basket: Basket): boolean {
  const ordered = new Map(order.lines.map(({ sku, quantity }) => [sku, quantity]));
  return (
    order.total.currency === basket.currency &&
    ordered.size === basket.lines.length &&
    basket.lines.every(({ sku, quantity }) => ordered.get(sku) === quantity)
  );
}
