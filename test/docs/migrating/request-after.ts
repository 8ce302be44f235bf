import { Controller, Get } from '@nestjs/common';
import { from, input, Produced, producer, ProductionComponent } from 'nestjs-eventual';
import { Database, Product } from './shop.js';

const sku = input('sku', from.param('sku'));
const product = producer('product', { db: Database, sku }, ({ db, sku }) => db.product(sku));

export class CurrentProduct extends ProductionComponent({ entryPoints: { product } }) {}

@Controller('prices')
export class PricesController {
  @Get(':sku')
  show(@Produced(CurrentProduct, 'product') product: Product) {
    return { price: product.price };
  }
}
