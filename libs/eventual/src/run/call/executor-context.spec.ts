import { AsyncLocalStorage } from 'node:async_hooks';
import { expect, it, jest } from '@jest/globals';
import { deferred, flush } from '../../../test-support/harness.fixture.js';
import { Sketch, watch } from '../../../test-support/sketch.fixture.js';
import { lazy, ProductionSubcomponent, token, type Executor } from '../../index.js';

const [user, job] = [new AsyncLocalStorage<string>(), new AsyncLocalStorage<string>()];

/** Whoever finishes starts the next, in its own context. */
function queue(): Executor {
  const waiting: (() => void)[] = [];
  return (task) =>
    new Promise((resolve, reject) => {
      const next = () => (waiting.shift(), waiting[0]?.());
      const start = () => void job.run('job', task).then(resolve, reject).finally(next);
      if (waiting.push(start) === 1) start();
    });
}

it('gives a method its own context back behind a queue, and keeps what an executor adds to it', async () => {
  jest.useRealTimers();
  const g = new Sketch();
  const who = g.method('who', [], () => flush().then(() => [user.getStore(), job.getStore()]));
  const component = await g.compile({ entryPoints: { who }, executor: queue() });

  const seen = ['ann', 'bob', 'cy'].map((name) => user.run(name, () => component.produce('who')));
  expect(await Promise.all(seen)).toEqual([
    ['ann', 'job'],
    ['bob', undefined],
    ['cy', undefined],
  ]);
});

it('tells an executor which methods can wait for others', async () => {
  const g = new Sketch();
  const inner = g.another();
  const [ID, LINE] = [token<number>('id'), token<object>('line')];
  const service = g.method('service', [lazy(g.value('db'))], (db) => ({ db }));
  const count = g.method('count', [service], () => 1);
  const all = inner.value('all', [
    inner.value('byId', [ID]),
    inner.value('byLine', [LINE]),
    inner.value('byService', [service]),
    inner.value('byCount', [count]),
  ]);
  class Line extends ProductionSubcomponent({
    modules: [inner.module],
    inputs: { id: ID, line: LINE },
    entryPoints: { all },
  }) {}
  const top = g.method('top', [Line], (line) => line.produce('all', { id: 1, line: {} }));
  const waiting: unknown[] = [];
  const executor: Executor = (task, { key, canWait }) => (canWait && waiting.push(key), task());

  await (await g.compile({ entryPoints: { top }, subcomponents: [Line], executor })).produce('top');
  expect(waiting.sort()).toEqual(['byLine', 'byService', 'count', 'service', 'top']);
});

it('disposes the value of a method that an executor has answered for meanwhile', async () => {
  const g = new Sketch();
  const standIn = deferred<string>();
  const query = g.manual('query', [AbortSignal, g.value('db', [], g.disposable)], g.disposable);
  const executor: Executor = (task, { key }) =>
    key === 'db' ? task() : Promise.race([task(), standIn.promise]);
  const run = (await g.compile({ entryPoints: { query }, executor })).start();
  const result = watch(run.get('query'));

  await flush();
  standIn.resolve('stand-in');
  await flush();
  expect([result.value, query.calls[0][0].aborted]).toEqual(['stand-in', true]);
  await run.close();
  await query.resolve();
  expect(g.disposed).toEqual(['stand-in succeeded', 'query cancelled', 'db succeeded']);
});

it('holds nothing for a method that is still in an executor’s queue when its run closes', async () => {
  const g = new Sketch();
  const executor: Executor = (task, { key }) => (key === 'db' ? task() : new Promise(() => {}));
  const entryPoints = { query: g.value('query', [g.value('db', [], g.disposable)]) };
  const run = (await g.compile({ entryPoints, executor, awaitAbandoned: true })).start();

  void run.get('query');
  await flush();
  await run.close();
  expect(g.disposed).toEqual(['db cancelled']);
});

it('disposes a value that an executor has replaced, when the run closes', async () => {
  const g = new Sketch();
  const executor: Executor = (task) => task().then(() => 'other');
  const entryPoints = { db: g.value('db', [], g.disposable) };
  const run = (await g.compile({ entryPoints, executor })).start();

  expect([await run.get('db'), g.disposed]).toEqual(['other', []]);
  await run.close();
  expect(g.disposed).toEqual(['other succeeded', 'db succeeded']);
});
