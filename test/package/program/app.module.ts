// For the `eventual` command.
import { EventualModule } from 'nestjs-eventual';
import { moduleOf } from './harness.js';
import { ProductPage, shop } from './shop.js';

export const AppModule = moduleOf(shop());

export const BrokenModule = moduleOf({
  imports: [EventualModule.forRoot()],
  providers: [ProductPage],
});
