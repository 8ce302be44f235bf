import { expect, it } from '@jest/globals';
import { BullModule } from '@nestjs/bullmq';
import { Queue } from 'bullmq';
import { closeAfterTest } from '../../libs/eventual/test-support/harness.fixture.js';
import { serve, settle } from '../requests/server.fixture.js';
import { Prices } from './prices.fixture.js';
import { PricesController } from './recipes/http.js';
import { QuotesModule } from './recipes/quotes.js';
import { PricesWorker } from './recipes/worker.js';

const path = process.env.REDIS_SOCKET;
if (!path) throw new Error('This test needs Redis. Run it with: bash .ci/steps/40-hosts-redis.sh');
const connection = { path };

async function startJob(shutdownTimeout: number) {
  const queue = closeAfterTest(new Queue('prices', { connection }));
  await queue.obliterate({ force: true });
  const prices = new Prices();
  const { app, http } = await serve('fastify', {
    root: { providers: [prices], shutdownTimeout },
    imports: [
      BullModule.forRoot({ connection }),
      BullModule.registerQueue({ name: 'prices' }),
      QuotesModule,
    ],
    controllers: [PricesController],
    providers: [PricesWorker],
  });
  await http.get('/prices/kettle').expect(200, { price: 600 });
  const answer = prices.hold();
  const { id } = await queue.add('price', { sku: 'kettle' });
  await prices.shows('asked for kettle');
  return { app, prices, answer, job: () => queue.getJob(id!) };
}

it("lets a worker's job finish, with a controller's answer, before the boot values go", async () => {
  const { app, prices, answer, job } = await startJob(60_000);
  const closed = app.close();
  await job();
  await settle();
  answer();
  await closed;
  expect(prices.log).toEqual(['asked for kettle', 'answered', 'closed']);
  expect((await job())!.returnvalue).toBe(600);
});

it('fails a job at the deadline of a shutdown, so that the worker can close', async () => {
  const { app, prices, job } = await startJob(1);
  await app.close();
  expect(prices.log).toEqual(['asked for kettle', 'closed']);
  expect((await job())!.failedReason).toBe('The application is shutting down.');
});
