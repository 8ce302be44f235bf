export abstract class Database {
  /** Leaves out the products that do not exist. */
  abstract products(skus: readonly string[]): Promise<{ sku: string; price: number }[]>;
  /** Those of the tenant in async context. */
  abstract settings(): Promise<{ language: string }>;
  abstract rate(currency: string): Promise<number>;
  abstract setRate(currency: string, rate: number): Promise<void>;
}

export abstract class Carrier {
  abstract quote(country: string, signal: AbortSignal): Promise<number>;
}
