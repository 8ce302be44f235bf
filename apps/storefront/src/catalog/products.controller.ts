import { Controller, Get, Query } from '@nestjs/common';
import { ApiNotFoundResponse, ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { Produced } from 'nestjs-eventual';
import { ExchangeRate } from '../pricing/money.js';
import { CatalogRepository } from './catalog.repository.js';
import { type Listing, listingSchema, type Search, searchSchema, summarize } from './listing.js';
import { type Page, pageSchema } from './page.js';
import { ProductPage } from './product-page.component.js';

const DOLLARS = new ExchangeRate('USD', 1);

@Controller('products')
export class ProductsController {
  constructor(private readonly catalog: CatalogRepository) {}

  /** One query needs no graph, so this is plain Nest. */
  @Get()
  @ApiOperation({ summary: 'List or search the catalogue' })
  @ApiOkResponse({ standardSchema: listingSchema })
  async list(@Query({ schema: searchSchema }) { q, page, pageSize }: Search): Promise<Listing> {
    const range = { limit: pageSize, offset: (page - 1) * pageSize };
    const { found, total } = await this.catalog.search(q.match(/\S+/g) ?? [], range);
    return { items: found.map((product) => summarize(product, DOLLARS)), page, pageSize, total };
  }

  @Get(':sku')
  @ApiOperation({ summary: 'Show a product with its price, stock, reviews and shipping' })
  @ApiOkResponse({ standardSchema: pageSchema })
  @ApiNotFoundResponse({ description: 'No product has this SKU' })
  show(@Produced(ProductPage, 'page') page: Page): Page {
    return page;
  }
}
