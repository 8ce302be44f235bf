import { Controller, Get } from '@nestjs/common';
import { ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { Produced } from 'nestjs-eventual';
import { ApiErrors, RATE_ERRORS } from '../http/api-errors.js';
import { Reads } from '../http/query.js';
import { type Listing, listingSchema } from './listing.js';
import { type Page, pageSchema } from './page.js';
import { ProductList } from './product-list.component.js';
import { ProductPage } from './product-page.component.js';

@Controller('products')
export class ProductsController {
  @Get()
  @Reads({ query: ['q', 'page', 'pageSize', 'currency', 'country'] })
  @ApiOperation({ summary: 'List or search the catalogue' })
  @ApiOkResponse({ standardSchema: listingSchema })
  @ApiErrors({ ...RATE_ERRORS, 400: 'A bad parameter' })
  list(@Produced(ProductList, 'listing') listing: Listing): Listing {
    return listing;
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
