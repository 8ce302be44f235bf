import { BadGatewayException } from '@nestjs/common';
import { z } from 'zod';

export const SERVICES = ['reviews', 'rates', 'post', 'courier', 'freight'] as const;
type Service = (typeof SERVICES)[number];
export type Carrier = Exclude<Service, 'reviews' | 'rates'>;

export const reviewSchema = z.object({ stars: z.int().min(1).max(5), text: z.string() });
export type Review = z.infer<typeof reviewSchema>;

const quoteSchema = z.object({ cents: z.int().nonnegative(), days: z.int().nonnegative() });
export type Quote = z.infer<typeof quoteSchema>;

const reviewsSchema = z.array(reviewSchema);
const rateSchema = z.object({ rate: z.number().positive() });

export interface Parcel {
  country: string;
  grams: number;
}

/**
 * The third parties' APIs. Timeouts, retries and fallbacks are not here but on the producers,
 * which know what each answer is worth; all a client has to do is pass the signal on.
 */
export class Upstreams {
  private readonly baseUrl: string;

  constructor(url: string) {
    this.baseUrl = url.replace(/\/$/, '');
  }

  reviews(sku: string, signal: AbortSignal): Promise<Review[]> {
    return this.get('reviews', `products/${encodeURIComponent(sku)}`, reviewsSchema, signal);
  }

  /** What one US dollar buys. */
  async rate(currency: string, signal: AbortSignal): Promise<number> {
    return (await this.get('rates', `USD/${currency}`, rateSchema, signal)).rate;
  }

  /** In US cents. */
  quote(carrier: Carrier, { country, grams }: Parcel, signal: AbortSignal): Promise<Quote> {
    return this.get(carrier, `quote?country=${country}&grams=${grams}`, quoteSchema, signal);
  }

  ping(service: Service, signal: AbortSignal): Promise<unknown> {
    return this.get(service, 'health', z.unknown(), signal);
  }

  private async get<T>(
    service: Service,
    path: string,
    schema: z.ZodType<T>,
    signal: AbortSignal,
  ): Promise<T> {
    try {
      const response = await fetch(`${this.baseUrl}/${service}/${path}`, { signal });
      // Read even when it is an error: an unread body keeps its connection busy.
      const body = await response.text();
      if (!response.ok) throw new Error(`It answered ${response.status}`);
      return schema.parse(JSON.parse(body));
    } catch (cause) {
      signal.throwIfAborted();
      throw new BadGatewayException(`The ${service} service is unavailable`, { cause });
    }
  }
}
