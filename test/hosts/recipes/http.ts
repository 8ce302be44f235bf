import { Controller, Get, Sse } from '@nestjs/common';
import { Produced } from 'nestjs-eventual';
import { map, of } from 'rxjs';
import { Quote } from './quotes.js';

@Controller('prices')
export class PricesController {
  @Get(':sku')
  price(@Produced(Quote, 'price') price: number) {
    return { price };
  }

  @Sse(':sku/offers')
  offers(@Produced(Quote, 'price') price: number) {
    return of(10, 20).pipe(map((discount) => ({ data: { price: price - discount } })));
  }
}
