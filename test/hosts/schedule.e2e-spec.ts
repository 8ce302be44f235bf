import { expect, it } from '@jest/globals';
import { ScheduleModule, SchedulerRegistry } from '@nestjs/schedule';
import { createApp, RecordingLogger } from '../../libs/eventual/test-support/harness.fixture.js';
import { errorsOf, settle } from '../requests/server.fixture.js';
import { Prices } from './prices.fixture.js';
import { QuotesModule } from './recipes/quotes.js';
import { PriceWatch } from './recipes/schedule.js';

async function startJob(shutdownTimeout: number) {
  const [prices, logger] = [new Prices(), new RecordingLogger()];
  const app = await createApp(
    { imports: [ScheduleModule.forRoot(), QuotesModule], providers: [PriceWatch] },
    { providers: [prices], shutdownTimeout },
    logger,
  );
  const answer = prices.hold();
  void app.get(SchedulerRegistry).getCronJob('price watch').fireOnTick();
  await prices.shows('asked for tea');
  return { app, prices, answer, logger, watch: app.get(PriceWatch) };
}

it('lets a scheduled job finish before the boot values are disposed', async () => {
  const { app, prices, answer, watch } = await startJob(60_000);
  const closed = app.close();
  await settle();
  answer();
  await closed;
  expect([prices.log, watch.latest]).toEqual([['asked for tea', 'answered', 'closed'], 300]);
});

it('cancels a scheduled job at the deadline of a shutdown', async () => {
  const { app, prices, logger } = await startJob(1);
  await app.close();
  expect(prices.log).toEqual(['asked for tea', 'closed']);
  expect(errorsOf(logger)).toEqual([expect.stringContaining('The application is shutting down.')]);
});
