// #region dto
import { Controller, Post, ValidationPipe } from '@nestjs/common';
import { IsInt, Min } from 'class-validator';
import { from, Produced, ProductionComponent, token } from 'nestjs-eventual';

class OrderDto {
  @IsInt() @Min(1) quantity!: number;
}

const ORDER = token<OrderDto>('order');
const validation = new ValidationPipe({ whitelist: true, transform: true });

class Checkout extends ProductionComponent({
  inputs: { order: ORDER },
  request: { order: from.body(validation).as(OrderDto) },
  entryPoints: { order: ORDER },
  onDisconnect: 'finish',
}) {}

@Controller('orders')
class OrdersController {
  @Post()
  create(@Produced(Checkout, 'order') order: OrderDto) {
    return order;
  }
}
// #endregion

import { it } from '@jest/globals';
import { serve } from '../requests/server.fixture.js';

it('refuses a bad order, and strips what the DTO does not list', async () => {
  const { http } = await serve('express', {
    root: { strict: true },
    controllers: [OrdersController],
    providers: Checkout.providers,
  });
  await http.post('/orders').send({ quantity: 2, extra: true }).expect(201, { quantity: 2 });
  await http
    .post('/orders')
    .send({ quantity: -5 })
    .expect(400, {
      statusCode: 400,
      error: 'Bad Request',
      code: 'EVENTUAL_INPUT',
      message: ['body: quantity must not be less than 1'],
    });
});
