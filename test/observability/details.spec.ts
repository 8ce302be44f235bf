import { expect, it } from '@jest/globals';
import { lazy, ProductionSubcomponent, provider, type EventualDetail } from 'nestjs-eventual';
import { bind, token, type Component, type Monitor } from 'nestjs-eventual';
import { testComponent } from 'nestjs-eventual/testing';
import { RunLog } from '../../libs/eventual/src/inspect/run-log.js';
import type { Timeline } from '../../libs/eventual/src/inspect/timeline.js';
import {
  elapse,
  loggedErrors,
  Sketch,
  watch,
} from '../../libs/eventual/test-support/sketch.fixture.js';
import { after, untilAborted } from './apps/waiting.js';

async function watched<Inputs, EntryPoints>(
  type: new () => Component<Inputs, EntryPoints>,
  ...monitors: Monitor[]
) {
  const log = new RunLog(1);
  const test = testComponent(type).monitor(log);
  for (const monitor of monitors) test.monitor(monitor);
  const marked = ({ rows, children }: Timeline): string[] => [
    ...rows.flatMap((row) => (row.critical ? `${row.key} ${row.criticalTime}` : [])),
    ...children.flatMap(marked),
  ];
  return {
    log,
    subject: await test.compile(),
    path: () => marked(log.timeline(log.summaries()[0].id)!).sort(),
  };
}

it('tell what each wait was for, and which call ended it', async () => {
  const test = new Sketch();
  const [user, extra] = [30, 20].map((time, at) =>
    test.method(['user', 'extra'][at], [], () => after(time)),
  );
  const page = test.method('page', [user, lazy(extra)], (_, extra) => after(5).then(extra));
  const heard: string[] = [];
  const onDetail = (detail: EventualDetail) => {
    const cause = 'after' in detail && detail.after ? ` after ${detail.after.method.key}` : '';
    if (detail.type !== 'method.waited') return heard.push(detail.type + cause);
    heard.push(`${detail.method.key} waited ${detail.at - detail.since} for ${detail.for}${cause}`);
  };
  const { subject } = await watched(test.define({ entryPoints: { page } }), {
    onEvent() {},
    onDetail,
  });
  watch(subject.produce('page'));
  await elapse(55);
  expect(heard).toEqual([
    'run.asked',
    'user waited 0 for needs',
    'page waited 30 for needs after user',
    'extra waited 0 for needs after page',
    'page waited 20 for value after extra',
    'run.answered after page',
  ]);
});

it('do not disturb a run if their listener throws', async () => {
  const test = new Sketch();
  class Broken implements Monitor {
    onEvent() {}
    onDetail() {
      throw new Error('oops');
    }
  }
  const { subject } = await watched(
    test.define({ entryPoints: { page: test.value('page') } }),
    new Broken(),
  );
  expect(await subject.produce('page')).toBe('page');
  expect(loggedErrors()[0]).toBe('The monitor Broken threw: oops');
});

it("leave a parent's value off the critical path if the child had it in time", async () => {
  const test = new Sketch();
  const line = test.another();
  const rate = test.method('rate', [], () => after(200));
  const price = line.value('price', [line.method('query', [], () => after(800)), rate]);
  class Line extends ProductionSubcomponent({ modules: [line.module], entryPoints: { price } }) {}
  const total = test.method('total', [Line], (child) => child.produce('price'));
  const { subject, path } = await watched(
    test.define({ subcomponents: [Line], entryPoints: { total } }),
  );
  watch(subject.produce('total'));
  await elapse(800);
  expect(path()).toEqual(['price 0', 'query 800', 'total 0']);
});

it('lead into a child that ran out of time', async () => {
  const test = new Sketch();
  const line = test.another();
  const stuck = line.method('stuck', [AbortSignal], untilAborted);
  class Line extends ProductionSubcomponent({
    modules: [line.module],
    entryPoints: { stuck },
    timeout: 90,
  }) {}
  const total = test.method('total', [Line], (child) =>
    child.produce('stuck').catch(() => after(10)),
  );
  const { subject, path } = await watched(
    test.define({ subcomponents: [Line], entryPoints: { total } }),
  );
  watch(subject.produce('total'));
  await elapse(100);
  expect(path()).toEqual(['stuck 90', 'total 10']);
});

it('join the entry points that are asked for in turn, as by a guard and a handler', async () => {
  const test = new Sketch();
  const [user, page] = [30, 20].map((time, at) =>
    test.method(['user', 'page'][at], [], () => after(time)),
  );
  const { subject, path } = await watched(test.define({ entryPoints: { user, page } }));
  const run = subject.start();
  watch(
    run
      .get('user')
      .then(() => after(7))
      .then(() => run.get('page')),
  );
  await elapse(45);
  expect(path()).toEqual(['page 8', 'user 30']);
  await elapse(12);
  await run.close();
  expect(path()).toEqual(['page 20', 'user 30']);
});

it('do not blame what lost a race', async () => {
  const test = new Sketch();
  const slow = test.method('slow', [], () => after(500));
  const page = test.method('page', [provider(slow)], (slow) => Promise.race([slow(), after(40)]));
  const { subject, path } = await watched(test.define({ entryPoints: { page } }));
  watch(subject.produce('page'));
  await elapse(500);
  expect(path()).toEqual(['page 40']);
});

it.each([
  [4, []],
  [5, [{ name: 'Test.query', graph: 'Line', calls: 5 }]],
])('show an N+1 among %d children, and not the method that waits for it', async (count, found) => {
  const test = new Sketch();
  const line = test.another();
  const price = line.method('price', [lazy(line.method('query', [], () => after(8)))], (query) =>
    query(),
  );
  class Line extends ProductionSubcomponent({ modules: [line.module], entryPoints: { price } }) {}
  const total = test.method('total', [Line], (child) =>
    Promise.all(Array.from({ length: count }, () => child.produce('price'))),
  );
  const { subject, log } = await watched(
    test.define({ subcomponents: [Line], entryPoints: { total } }),
  );
  watch(subject.produce('total'));
  await elapse(8);
  expect(log.summaries()[0].repetitions).toEqual(found);
});

it('take bounded memory, however many routes there are', async () => {
  const test = new Sketch();
  const names = Array.from({ length: 520 }, (_, at) => `route${at}`);
  const broken = test.failing('broken', new Error());
  const entryPoints = Object.fromEntries(names.map((name) => [name, token(name)]));
  const bindings = Object.values(entryPoints).map((key) => bind(key).to(broken));
  const { subject, log } = await watched(test.define({ entryPoints, bindings }));
  for (const name of names) await subject.produce(name).catch(() => {});

  const { routes, methods, isPartial } = log.statistics();
  expect([routes.length, methods[0].count, isPartial]).toEqual([500, 520, true]);
  // Of the 50 latest failures, one is still the recent run.
  expect(log.kept().filter(({ keptAs }) => keptAs === 'failed')).toHaveLength(49);
  expect(log.kept().length).toBeLessThanOrEqual(100);
});
