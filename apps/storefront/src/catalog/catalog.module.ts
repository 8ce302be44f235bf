import { Module } from '@nestjs/common';
import { RateLookUp } from '../pricing/rate-look-up.component.js';
import { CatalogRepository } from './catalog.repository.js';
import { ProductPage } from './product-page.component.js';
import { ProductsController } from './products.controller.js';

@Module({
  controllers: [ProductsController],
  providers: [CatalogRepository, ...ProductPage.providers, ...RateLookUp.providers],
  exports: [CatalogRepository],
})
export class CatalogModule {}
