import { expect, it } from '@jest/globals';
import { batched, each, from, input, producer, ProductionComponent } from 'nestjs-eventual';
import { testComponent } from 'nestjs-eventual/testing';
import { RecordingMonitor } from '../../libs/eventual/test-support/harness.fixture.js';
import { elapse, loggedWarnings } from '../../libs/eventual/test-support/sketch.fixture.js';

const id = input('id', from.caller<unknown>());
const ids = input('ids', from.caller<unknown[]>());

/** The method's map has these keys, whatever it is asked for. */
async function tableOf(keys: unknown[], shared = false) {
  const rows = () => new Map(keys.map((key) => [key, 'found']));
  const batch = { shared, missing: () => 'missing' };
  const row = producer('row', { ids: batched(id) }, rows, { batch });
  class Table extends ProductionComponent({ entryPoints: { rows: each(ids, id, row) } }) {}
  // A monitor silences the warnings that it has events for, and must not silence this one.
  const table = await testComponent(Table).monitor(new RecordingMonitor()).compile();
  return (...ids: unknown[]) => table.produce('rows', { ids });
}

const warning = (asked: string, found: string) =>
  `row returned a Map that lacks one of its keys, a ${asked}, but has the same as a ${found}. ` +
  'Key the Map by values of the type that the method was given. Until then, such keys go to batch.missing.';

it.each([
  ['number', 'string', 42, '42'],
  ['string', 'bigint', '42', 42n],
  ['Date', 'string', new Date(42), '1970-01-01T00:00:00.042Z'],
])(
  'warns when a %s goes to `missing` and the map has it as a %s',
  async (asked, found, key, twin) => {
    const ask = await tableOf([twin]);

    expect(await ask(key)).toEqual(['missing']);
    expect(loggedWarnings()).toEqual([warning(asked, found)]);
  },
);

it('warns once a minute, however many keys and runs it happens to', async () => {
  const ask = await tableOf(['1', '2']);

  await ask(1, 2);
  await ask(1);
  await elapse(60_000);
  await ask(2);
  expect(loggedWarnings()).toEqual([
    warning('number', 'string'),
    `${warning('number', 'string')} It happened 2 more times since the last warning.`,
  ]);
});

it('does not warn of a key that is simply missing', async () => {
  const ask = await tableOf([1, '3', { id: 4 }]);

  expect(await ask(1, 2, { id: 5 })).toEqual(['found', 'missing', 'missing']);
  expect(loggedWarnings()).toEqual([]);
});

it('does not warn of a twin that another caller of the batch asked for', async () => {
  const ask = await tableOf(['1'], true);

  expect(await Promise.all([ask(1), ask('1')])).toEqual([['missing'], ['found']]);
  expect(loggedWarnings()).toEqual([]);
});
