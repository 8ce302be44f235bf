import { expect, it } from '@jest/globals';
import { batched, from, input, producer, ProductionComponent } from 'nestjs-eventual';
import { testComponent } from 'nestjs-eventual/testing';
import {
  deferred,
  passTurn,
  rejectionOf,
} from '../../libs/eventual/test-support/harness.fixture.js';

it('aborts a call once the only keys still to come are those of callers who have left', async () => {
  const [rows, slowRow] = [deferred<Map<number, unknown>>(), deferred<string>()];
  const signals: AbortSignal[] = [];
  const id = input('id', from.caller<number>());
  const row = producer(
    'row',
    { ids: batched(id), signal: AbortSignal },
    ({ signal }) => (signals.push(signal), rows.promise),
    { batch: { shared: true } },
  );
  class Page extends ProductionComponent({ entryPoints: { row } }) {}
  const page = await testComponent(Page).compile();
  const controller = new AbortController();
  const staying = page.produce('row', { id: 1 });
  const leaving = rejectionOf(page.produce('row', { id: 2 }, { signal: controller.signal }));
  await passTurn();

  controller.abort();
  await leaving;
  expect(signals.map(({ aborted }) => aborted)).toEqual([false]);
  rows.resolve(new Map<number, unknown>().set(1, 'quick').set(2, slowRow.promise));
  expect(await staying).toBe('quick');
  const { reason } = signals[0];
  slowRow.resolve('slow');
  expect(reason).toMatchObject({ code: 'EVENTUAL_CANCELLED' });
});

it('does not abort a call whose only promise is under a key that nobody asked for', async () => {
  const signals: AbortSignal[] = [];
  const id = input('id', from.caller<number>());
  const row = producer('row', { ids: batched(id), signal: AbortSignal }, ({ signal }) => {
    signals.push(signal);
    return new Map<number, unknown>().set(1, 'asked for').set(2, Promise.resolve('extra'));
  });
  class Page extends ProductionComponent({ entryPoints: { row } }) {}
  const page = await testComponent(Page).compile();

  expect(await page.produce('row', { id: 1 })).toBe('asked for');
  expect(signals.map(({ aborted }) => aborted)).toEqual([false]);
});
