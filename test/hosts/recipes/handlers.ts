import { Catch, Controller, Get, Sse, UseFilters, type ExceptionFilter } from '@nestjs/common';
import { Args, Int, Query, Resolver } from '@nestjs/graphql';
import { MessagePattern } from '@nestjs/microservices';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { EventualInputError, Produced } from 'nestjs-eventual';
import { from, map, throwError } from 'rxjs';
import { Quote } from './quotes.js';

// #region http
@Controller('prices')
export class PricesController {
  @Get(':sku')
  price(@Produced(Quote, 'price') price: number) {
    return { price };
  }

  @Sse(':sku/offers')
  offers(@Produced(Quote, 'price') price: number) {
    return from([10, 20]).pipe(map((discount) => ({ data: { price: price - discount } })));
  }
}
// #endregion

// #region graphql
@Resolver()
export class PricesResolver {
  @Query(() => Int)
  price(@Args('sku') _sku: string, @Produced(Quote, 'price') price: number) {
    return price;
  }
}
// #endregion

// #region microservice
@Catch(EventualInputError)
class BadMessageFilter implements ExceptionFilter {
  catch({ input, issues }: EventualInputError) {
    return throwError(() => ({ input, issues }));
  }
}

@Controller()
@UseFilters(BadMessageFilter)
export class PriceMessages {
  @MessagePattern('price')
  price(@Produced(Quote, 'price') price: number) {
    return price;
  }
}
// #endregion

// #region gateway
@WebSocketGateway()
export class PricesGateway {
  @SubscribeMessage('price')
  price(@Produced(Quote, 'price') price: number) {
    return price;
  }
}
// #endregion
