import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { Produced } from 'nestjs-eventual';
import { Quote } from './quotes.js';

@WebSocketGateway()
export class PricesGateway {
  @SubscribeMessage('price')
  price(@Produced(Quote, 'price') price: number) {
    return price;
  }
}
