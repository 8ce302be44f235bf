import { Catch, Controller, UseFilters, type ExceptionFilter } from '@nestjs/common';
import { MessagePattern } from '@nestjs/microservices';
import { EventualInputError, Produced } from 'nestjs-eventual';
import { throwError } from 'rxjs';
import { Quote } from './quotes.js';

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
