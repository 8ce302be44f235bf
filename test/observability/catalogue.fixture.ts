import { Controller, Get, NotFoundException, ParseIntPipe } from '@nestjs/common';
import { UnauthorizedException } from '@nestjs/common';
import {
  batched,
  each,
  from,
  input,
  Produced,
  producer,
  ProductionComponent,
} from 'nestjs-eventual';
import { after } from './apps/waiting.js';
import { SECRET } from './trip.fixture.js';

const id = input('id', from.param('id', ParseIntPipe));
const item = input('item', from.caller<number>());

const product = producer('product', { id }, async ({ id }) => {
  if (id === 404) throw new NotFoundException(SECRET);
  if (id === 500) throw new TypeError(SECRET);
  return SECRET;
});
const slowly = producer('slowly', { time: input('time', from.caller<number>()) }, ({ time }) =>
  after(time),
);

const items = producer('items', {}, () => after(10, [1, 2, 3, 4, 5, 6]));
const rate = producer('rate', {}, () => after(5, SECRET), {
  timeout: 1_000,
  cache: { ttl: 60_000 },
});
/** The N+1. Its slowest element is the fourth. */
const stock = producer('stock', { item }, ({ item }) => after(item === 4 ? 40 : 20 + item, SECRET));
const price = producer('price', { items: batched(item), rate }, ({ items }) =>
  after(15, new Map(items.map((each) => [each, SECRET]))),
);
// Async, but with no I/O. It is called for each element too, and is no N+1.
const card = producer('card', { stock, price }, async (parts) => parts);

let quotes = 0;
const quote = producer('quote', {}, () => after(quotes++ % 2 === 0 ? 500 : 10, SECRET), {
  hedge: { after: 20 },
});
const cards = producer('cards', { cards: each(items, item, card), quote }, ({ cards }) =>
  after(3, cards),
);

export class Catalogue extends ProductionComponent({ entryPoints: { product, cards } }) {}

export class Sleeper extends ProductionComponent({ entryPoints: { slowly } }) {}

@Controller('products')
export class CatalogueController {
  @Get()
  list(@Produced(Catalogue, 'cards') _cards: unknown) {}

  @Get(':id')
  show(@Produced(Catalogue, 'product') _product: string) {}

  @Get(':id/margin')
  margin(@Produced(Catalogue, 'product') _product: string) {
    throw new UnauthorizedException();
  }
}
