import { Injectable } from '@nestjs/common';
import { and, desc, eq, getTableColumns, gt, isNull, ne, or, sql } from 'drizzle-orm';
import { Database } from '../database/database.js';
import { products, promotions, stock } from '../database/schema.js';
import { folded } from './folded.js';
import type { Product, Promotion } from './product.js';

@Injectable()
export class CatalogRepository {
  constructor(private readonly database: Database) {}

  async find(sku: string): Promise<Product | undefined> {
    const rows = await this.database.queries.select().from(products).where(eq(products.sku, sku));
    return rows.at(0);
  }

  /** Every word must occur in the SKU, the name or the description, whatever its accents. */
  async search(
    words: string[],
    { limit, offset }: { limit: number; offset: number },
  ): Promise<{ found: Product[]; total: number }> {
    const { queries } = this.database;
    const { sku, name, description } = products;
    const text = folded(sku, name, description);
    // Not LIKE, to which a word's own % and _ would be wildcards.
    const matches = and(...words.map((word) => sql`strpos(${text}, ${folded(word)}) > 0`));
    const [found, total] = await Promise.all([
      queries
        .select()
        .from(products)
        .where(matches)
        .orderBy(products.sku)
        .limit(limit)
        .offset(offset),
      queries.$count(products, matches),
    ]);
    return { found, total };
  }

  async available(sku: string): Promise<number> {
    const rows = await this.database.queries.select().from(stock).where(eq(stock.sku, sku));
    return rows.at(0)?.available ?? 0;
  }

  async bestPromotion(sku: string, country: string): Promise<Promotion | null> {
    const runsThere = or(isNull(promotions.country), eq(promotions.country, country));
    const rows = await this.database.queries
      .select({ label: promotions.label, percentOff: promotions.percentOff })
      .from(promotions)
      .where(and(eq(promotions.sku, sku), runsThere))
      .orderBy(desc(promotions.percentOff))
      .limit(1);
    return rows.at(0) ?? null;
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
