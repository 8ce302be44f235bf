import { Injectable } from '@nestjs/common';
import { and, desc, eq, getTableColumns, gt, inArray, isNull, ne, or, sql } from 'drizzle-orm';
import { Database } from '../database/database.js';
import { products, promotions, stock } from '../database/schema.js';
import { folded } from './folded.js';
import type { Product, Promotion } from './product.js';

@Injectable()
export class CatalogRepository {
  constructor(private readonly database: Database) {}

  async find(skus: readonly string[]): Promise<Map<string, Product>> {
    const rows = await this.database.queries
      .select()
      .from(products)
      .where(inArray(products.sku, skus));
    return new Map(rows.map((product) => [product.sku, product]));
  }

  /** Every word must occur in the SKU, the name or the description, whatever its accents. */
  async search(
    words: string[],
    { limit, offset }: { limit: number; offset: number },
  ): Promise<{ skus: string[]; total: number }> {
    const { queries } = this.database;
    const { sku, name, description } = products;
    const text = folded(sku, name, description);
    // Not LIKE, to which a word's own % and _ would be wildcards.
    const matches = and(...words.map((word) => sql`strpos(${text}, ${folded(word)}) > 0`));
    const [found, total] = await Promise.all([
      queries
        .select({ sku })
        .from(products)
        .where(matches)
        .orderBy(sku)
        .limit(limit)
        .offset(offset),
      queries.$count(products, matches),
    ]);
    return { skus: found.map((row) => row.sku), total };
  }

  async available(skus: readonly string[]): Promise<Map<string, number>> {
    const rows = await this.database.queries.select().from(stock).where(inArray(stock.sku, skus));
    return new Map(rows.map(({ sku, available }) => [sku, available]));
  }

  async bestPromotions(skus: readonly string[], country: string): Promise<Map<string, Promotion>> {
    const { sku, label, percentOff } = promotions;
    const runsThere = or(isNull(promotions.country), eq(promotions.country, country));
    const rows = await this.database.queries
      .selectDistinctOn([sku], { sku, label, percentOff })
      .from(promotions)
      .where(and(inArray(sku, skus), runsThere))
      .orderBy(sku, desc(percentOff), label);
    return new Map(rows.map(({ sku, ...promotion }) => [sku, promotion]));
  }

  async alternativesInStock({ sku, category }: Product): Promise<Product[]> {
    return this.database.queries
      .select(getTableColumns(products))
      .from(products)
      .innerJoin(stock, eq(stock.sku, products.sku))
      .where(and(eq(products.category, category), ne(products.sku, sku), gt(stock.available, 0)))
      .orderBy(products.sku)
      .limit(3);
  }
}
