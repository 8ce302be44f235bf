// Stand-ins for what the manual's examples take for granted.
import { beforeEach } from '@jest/globals';
import { Injectable, NotFoundException } from '@nestjs/common';
import { defer } from 'rxjs';

process.env.DATABASE_URL = 'postgres://shop';

/** What the stand-ins have been asked to do in this test, in order. */
export const calls: string[] = [];
beforeEach(() => void calls.splice(0));

export class Product {
  constructor(
    readonly sku: string,
    readonly price: number,
    readonly inStock = true,
  ) {}
}

export class Page {
  constructor(
    readonly product: Product,
    readonly reviews: Review[],
  ) {}
}

export interface Review {
  stars: number;
}

export const KETTLE = new Product('kettle', 4000);
export const TOASTER = new Product('toaster', 3000, false);

export class Database {
  constructor(readonly url = 'postgres://shop') {}

  static async connect(url: string, _signal?: AbortSignal): Promise<Database> {
    calls.push(`connect ${url}`);
    return new Database(url);
  }

  async migrate(): Promise<void> {
    calls.push('migrate');
  }

  async product(sku: string): Promise<Product> {
    calls.push(`product ${sku}`);
    const found = [KETTLE, TOASTER].find((product) => product.sku === sku);
    if (!found) throw new NotFoundException(`No product ${sku}`);
    return found;
  }

  async products(skus: readonly string[]): Promise<Product[]> {
    calls.push(`products ${skus.join()}`);
    return [KETTLE, TOASTER].filter(({ sku }) => skus.includes(sku));
  }

  async similarTo({ sku }: Product): Promise<Product[]> {
    calls.push(`similar to ${sku}`);
    return [KETTLE];
  }

  async discount(coupon: string | undefined): Promise<number> {
    calls.push(`discount ${coupon}`);
    return coupon ? 0.5 : 0;
  }

  async close(): Promise<void> {
    calls.push(`close ${this.url}`);
  }
}

export class EventBus {
  emit(event: string) {
    return defer(async () => calls.push(`emit ${event}`));
  }
}

@Injectable()
export class ReviewsApi {
  async list(_sku: string, _signal?: AbortSignal): Promise<Review[]> {
    return [{ stars: 5 }];
  }
}
