import { Controller, Get, Query } from '@nestjs/common';
import { ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { Produced } from 'nestjs-eventual';
import { ApiErrors, RATE_ERRORS } from '../http/api-errors.js';
import { Reads } from '../http/query.js';
import { ExchangeRate } from '../pricing/money.js';
import { RateLookUp } from '../pricing/rate-look-up.component.js';
import { CatalogRepository } from './catalog.repository.js';
import { type Listing, listingSchema, type Search, searchSchema, summarize } from './listing.js';
import { type Page, pageSchema } from './page.js';
import { ProductPage } from './product-page.component.js';

@Controller('products')
export class ProductsController {
  constructor(private readonly catalog: CatalogRepository) {}

  /** One query needs no graph, so only the exchange rate comes from a component. */
  @Get()
  @Reads({ query: ['q', 'page', 'pageSize', 'currency'] })
  @ApiOperation({ summary: 'List or search the catalogue' })
  @ApiOkResponse({ standardSchema: listingSchema })
  @ApiErrors({ ...RATE_ERRORS, 400: 'A bad parameter' })
  async list(
    @Query({ schema: searchSchema }) { q, page, pageSize }: Search,
    @Produced(RateLookUp, 'rate') rate: ExchangeRate,
  ): Promise<Listing> {
    const range = { limit: pageSize, offset: (page - 1) * pageSize };
    const { found, total } = await this.catalog.search(q.match(/\S+/g) ?? [], range);
    return { items: found.map((product) => summarize(product, rate)), page, pageSize, total };
  }

  @Get(':sku')
  @Reads({ query: ['currency', 'country'] })
  @ApiOperation({ summary: 'Show a product with its price, stock, reviews and shipping' })
  @ApiOkResponse({ standardSchema: pageSchema })
  @ApiErrors({ ...RATE_ERRORS, 400: 'A bad SKU or parameter', 404: 'No product has this SKU' })
  show(@Produced(ProductPage, 'page') page: Page): Page {
    return page;
  }
}
