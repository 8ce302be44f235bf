import { expect, it } from '@jest/globals';
import { each, from, input, producer, ProductionComponent, settled } from 'nestjs-eventual';
import { batched, type GraphDescription } from 'nestjs-eventual';
import { toMermaid } from '../../libs/eventual/src/cli/mermaid.js';
import { toPlanText } from '../../libs/eventual/src/cli/plan-text.js';
import { createApp, RecordingMonitor } from '../../libs/eventual/test-support/harness.fixture.js';

const sku = input('sku', from.caller<string>());
class Shelf {
  skus = ['kettle'];
}

const skus = producer('skus', { shelf: Shelf }, ({ shelf }) => shelf.skus);
const rate = producer('rate', {}, () => 1, { timeout: 100, cache: { ttl: 1_000 } });
const price = producer(
  'price',
  { skus: batched(sku), rate },
  ({ skus }) => new Map(skus.map((each) => [each, 1])),
);
const [ours, theirs] = [1, 2].map((count) => producer('count', {}, () => count));
const page = producer(
  'page',
  { prices: each(skus, sku, settled(price), { concurrency: 4 }), ours, theirs },
  (parts) => parts,
);
class Shop extends ProductionComponent({ entryPoints: { page } }) {}

async function described(): Promise<GraphDescription> {
  const monitor = new RecordingMonitor();
  const app = await createApp({ providers: [Shelf, ...Shop.providers] }, { monitors: [monitor] });
  await app.get(Shop).produce('page', {});
  return monitor.events.find(({ run }) => run.name === 'Shop')!.run.graph;
}

it('plans an each with the graph of its elements, and tells namesakes apart', async () => {
  expect(toPlanText(await described())).toMatchInlineSnapshot(`
   "Shop

   Entry point page
     At once
       skus
       count
       count (2)
     After skus
       each(skus, sku, settled(price))  (runs Shop.each(skus) for each element, concurrency 4)
     After each(skus, sku, settled(price)), count, count (2)
       page

     Once, for all the elements of each(skus, sku, settled(price))
       At once
         rate  (timeout 100 ms, cache 1000 ms)

   Shop.each(skus)
   Runs once for each element, given as sku

   For one element
     At once
       rate  (in the parent)
     After rate
       price  (batch)"
  `);
});

it('draws an each as one box, and a producer with one name and no services', async () => {
  expect(toMermaid([await described()])).toMatchInlineSnapshot(`
   "flowchart TB
     n0("page"):::entry
     n1[["each#40;skus, sku, settled#40;price#41;#41;<br>a run for each element<br>concurrency 4"]]
     n2("skus")
     n4("count")
     n5("count")
     n6("rate<br>timeout 100 ms, cache 1000 ms")
     n1 --> n0
     n4 --> n0
     n5 --> n0
     n2 --> n1
     n6 --> n1
     classDef entry stroke-width:3px
     classDef unreached stroke-dasharray:4 4,opacity:0.6"
  `);
});
