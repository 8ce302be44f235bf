import { Controller, Get, Post, UseGuards } from '@nestjs/common';
import { ApiBearerAuth, ApiCreatedResponse, ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { Produced } from 'nestjs-eventual';
import { ApiErrors, BODY_ERRORS, RATE_ERRORS } from '../http/api-errors.js';
import { Reads } from '../http/query.js';
import { Checkout } from './checkout.component.js';
import { CustomerGuard } from './customer.guard.js';
import { basketSchema, type Order, orderSchema } from './order.js';

const NO_TOKEN = 'No bearer token, or an unknown one';

@Controller('orders')
@UseGuards(CustomerGuard)
@ApiBearerAuth()
export class OrdersController {
  @Post()
  @Reads({ defaults: { currency: basketSchema.shape.currency } })
  @ApiOperation({ summary: 'Place an order' })
  @ApiCreatedResponse({ standardSchema: orderSchema })
  @ApiErrors({
    ...BODY_ERRORS,
    ...RATE_ERRORS,
    401: NO_TOKEN,
    409: 'Not enough stock',
    422: 'An unknown SKU, or a key used for another order',
  })
  place(@Produced(Checkout, 'placedOrder') order: Order): Order {
    return order;
  }

  @Get(':id')
  @ApiOperation({ summary: 'Show one of your orders' })
  @ApiOkResponse({ standardSchema: orderSchema })
  @ApiErrors({
    400: 'The id is not a UUID',
    401: NO_TOKEN,
    404: 'You have no order with this id',
    504: 'The request took too long',
  })
  show(@Produced(Checkout, 'storedOrder') order: Order): Order {
    return order;
  }
}
