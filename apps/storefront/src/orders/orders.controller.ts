import { Controller, Get, Post, UseGuards } from '@nestjs/common';
import {
  ApiBearerAuth,
  ApiConflictResponse,
  ApiCreatedResponse,
  ApiNotFoundResponse,
  ApiOkResponse,
  ApiOperation,
  ApiUnprocessableEntityResponse,
} from '@nestjs/swagger';
import { Produced } from 'nestjs-eventual';
import { Checkout } from './checkout.component.js';
import { CustomerGuard } from './customer.guard.js';
import { type Order, orderSchema } from './order.js';

@Controller('orders')
@UseGuards(CustomerGuard)
@ApiBearerAuth()
export class OrdersController {
  @Post()
  @ApiOperation({ summary: 'Place an order' })
  @ApiCreatedResponse({ standardSchema: orderSchema })
  @ApiConflictResponse({ description: 'Not enough stock' })
  @ApiUnprocessableEntityResponse({
    description: 'An unknown SKU, or a key used for another order',
  })
  place(@Produced(Checkout, 'placedOrder') order: Order): Order {
    return order;
  }

  @Get(':id')
  @ApiOperation({ summary: 'Show one of your orders' })
  @ApiOkResponse({ standardSchema: orderSchema })
  @ApiNotFoundResponse({ description: 'You have no order with this id' })
  show(@Produced(Checkout, 'storedOrder') order: Order): Order {
    return order;
  }
}
