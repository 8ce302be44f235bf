import { expect, it } from '@jest/globals';
import { batched, from, input, producer, ProductionComponent, provider } from 'nestjs-eventual';
import { testComponent } from 'nestjs-eventual/testing';
import { passTurn, rejectionOf } from '../../libs/eventual/test-support/harness.fixture.js';

// A run that has no children, and so seems to have nobody to put a batch together with.

const id = input('id', from.caller<number>());

function table(shared: boolean) {
  const calls: number[][] = [];
  const read = ({ ids }: { ids: readonly number[] }) => {
    calls.push([...ids]);
    return new Map(ids.map((id) => [id, `row ${id}`]));
  };
  return { calls, row: producer('row', { ids: batched(id) }, read, { batch: { shared } }) };
}

it('makes one call for two uses of a provider() in one turn', async () => {
  const { calls, row } = table(false);
  const both = producer('both', { row: provider(row) }, ({ row }) => Promise.all([row(), row()]));
  class Page extends ProductionComponent({ entryPoints: { both } }) {}
  const page = await testComponent(Page).compile();

  expect(await page.produce('both', { id: 1 })).toEqual(['row 1', 'row 1']);
  expect(calls).toEqual([[1]]);
});

it.each([
  { shared: false, expected: [[1], [3]] },
  { shared: true, expected: [[1, 3]] },
])('leaves out the key of a run that is cancelled at once (%j)', async ({ shared, expected }) => {
  const { calls, row } = table(shared);
  class Page extends ProductionComponent({ entryPoints: { row } }) {}
  const page = await testComponent(Page).compile();
  const controller = new AbortController();

  const first = page.produce('row', { id: 1 });
  const cancelled = rejectionOf(page.produce('row', { id: 2 }, { signal: controller.signal }));
  const last = page.produce('row', { id: 3 });
  controller.abort();
  await passTurn();

  expect([await first, await last]).toEqual(['row 1', 'row 3']);
  expect(await cancelled).toMatchObject({ code: 'EVENTUAL_CANCELLED' });
  expect(calls).toEqual(expected);
});
