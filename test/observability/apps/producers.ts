import { Module } from '@nestjs/common';
import { each, EventualModule, from, input, producer, ProducerModule } from 'nestjs-eventual';
import { Produces, ProductionComponent, token } from 'nestjs-eventual';

const PRICE = token<number>('price');
const sku = input('sku', from.caller<string>());
const skus = input('skus', from.caller<string[]>());
const rate = producer('rate', {}, () => 2, { timeout: 150 });
const card = producer('card', { price: PRICE, rate }, ({ price, rate }) => price * rate);

@ProducerModule()
class Prices {
  @Produces(PRICE, [sku])
  price(sku: string) {
    return sku.length;
  }
}

export class Catalog extends ProductionComponent({
  modules: [Prices],
  entryPoints: { cards: each(skus, sku, card) },
}) {}

@Module({ imports: [EventualModule.forRoot()], providers: Catalog.providers })
export class AppModule {}
