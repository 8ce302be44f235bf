import { expect, it } from '@jest/globals';
import {
  lazy,
  ProducerModule,
  Produces,
  ProductionComponent,
  token,
  type Lazy,
} from 'nestjs-eventual';
import { testComponent } from 'nestjs-eventual/testing';
import { flush } from '../../../libs/eventual/test-support/harness.fixture.js';
// #region recipe
import type { Executor } from 'nestjs-eventual';

function sharedLimit(places: number): Executor {
  const queue: (() => void)[] = [];
  return async (task, { canWait }) => {
    if (canWait) return task();
    if (places > 0) places--;
    else await new Promise<void>((proceed) => queue.push(proceed));
    try {
      return await task();
    } finally {
      const next = queue.shift();
      if (next) next();
      else places++;
    }
  };
}
// #endregion

const [SIMILAR, OFFER, PAGE] = [
  token<number>('similar'),
  token<Lazy<number>>('offer'),
  token<number>('page'),
];
const inFlight = { now: 0, most: 0 };

@ProducerModule()
class Producers {
  @Produces(SIMILAR, [])
  async similar() {
    inFlight.most = Math.max(inFlight.most, ++inFlight.now);
    await flush();
    inFlight.now--;
    return 1;
  }

  @Produces(OFFER, [lazy(SIMILAR)])
  offer(similar: Lazy<number>) {
    return similar;
  }

  @Produces(PAGE, [OFFER])
  async page(offer: Lazy<number>) {
    await flush();
    return offer();
  }
}

class Page extends ProductionComponent({
  modules: [Producers],
  entryPoints: { page: PAGE },
  executor: sharedLimit(10),
}) {}

it('holds across more runs than it has places, although each waits on a handle', async () => {
  const pages = await testComponent(Page).compile();

  const results = await Promise.all(Array.from({ length: 50 }, () => pages.produce('page')));
  expect([results, inFlight.most]).toEqual([Array(50).fill(1), 10]);
});
