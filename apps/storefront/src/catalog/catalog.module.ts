import { Module } from '@nestjs/common';
import { CatalogRepository } from './catalog.repository.js';
import { ProductList } from './product-list.component.js';
import { ProductPage } from './product-page.component.js';
import { ProductsController } from './products.controller.js';

@Module({
  controllers: [ProductsController],
  providers: [CatalogRepository, ...ProductList.providers, ...ProductPage.providers],
  exports: [CatalogRepository],
})
export class CatalogModule {}
