import { Args, Int, Query, Resolver } from '@nestjs/graphql';
import { Produced } from 'nestjs-eventual';
import { Quote } from './quotes.js';

@Resolver()
export class PricesResolver {
  @Query(() => Int)
  price(@Args('sku') _sku: string, @Produced(Quote, 'price') price: number) {
    return price;
  }
}
