// src/app.module.ts
import { setTimeout as sleep } from 'node:timers/promises';
import { Controller, Get, Module } from '@nestjs/common';
import { batched, each, EventualModule, from, input, Produced, producer } from 'nestjs-eventual';
import { ProductionComponent, type ValueOf } from 'nestjs-eventual';

class Db {
  bestsellers = async () => ['kettle', 'teapot'];
  prices = async (skus: readonly string[]) => new Map(skus.map((sku) => [sku, 40]));
}
class Reviews {
  stars = (sku: string, signal: AbortSignal) => sleep(sku === 'teapot' ? 60_000 : 0, 5, { signal });
}

// #region route
const sku = input('sku', from.caller<string>()); // each() below fills it in
const skus = producer('skus', { db: Db }, ({ db }) => db.bestsellers());
const price = producer('price', { db: Db, all: batched(sku) }, ({ db, all }) => db.prices(all));
const stars = producer(
  'stars',
  { reviews: Reviews, sku, signal: AbortSignal },
  ({ reviews, sku, signal }) => reviews.stars(sku, signal),
  { timeout: 500, fallback: () => null },
);
const card = producer('card', { sku, price, stars }, (parts) => parts); // made for each of the skus
class Shop extends ProductionComponent({ entryPoints: { cards: each(skus, sku, card) } }) {}
@Controller('bestsellers')
class BestsellersController {
  @Get()
  list(@Produced(Shop, 'cards') cards: ValueOf<typeof card>[]) {
    return cards;
  }
}
// #endregion

@Module({
  imports: [EventualModule.forRoot({ onDisconnect: 'cancel-reads' })],
  controllers: [BestsellersController],
  providers: [Db, Reviews, ...Shop.providers],
})
export class AppModule {}
