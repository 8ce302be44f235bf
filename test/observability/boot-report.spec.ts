import { expect, it, jest } from '@jest/globals';
import { Module } from '@nestjs/common';
import {
  Eventually,
  Exposed,
  lazy,
  token,
  type EventualRootOptions,
  type Need,
} from 'nestjs-eventual';
import { createApp, RecordingLogger } from '../../libs/eventual/test-support/harness.fixture.js';
import { onFakeClock } from './clock.fixture.js';
import { after } from './apps/waiting.js';

const keys = new Map<string, ReturnType<typeof token<unknown>>>();
const key = (name: string) => keys.get(name) ?? keys.set(name, token(name)).get(name)!;

type Work = number | ((...args: never[]) => unknown);
type Methods = Record<string, [work: Work, ...needs: (string | Need)[]]>;

/** What the boot of a class `App` logs. A method is a time or a function, and what it needs. */
async function reportOf(
  methods: Methods,
  options: EventualRootOptions = {},
  hidden: string[] = [],
) {
  class App {}
  for (const [name, [work, ...needs]] of Object.entries(methods)) {
    const descriptor = { value: typeof work === 'number' ? () => work && after(work) : work };
    Object.defineProperty(App.prototype, name, descriptor);
    const asks = needs.map((need) => (typeof need === 'string' ? key(need) : need));
    Eventually.Provides(key(name), asks)(App.prototype, name, descriptor as never);
    if (!hidden.includes(name)) Exposed()(App.prototype, name, descriptor);
  }
  const logger = new RecordingLogger();
  await onFakeClock(() => createApp({}, { providers: [App], ...options }, logger));
  return logger.eventual('log');
}

const SHOP: Methods = {
  settings: [5],
  database: [300, 'settings'],
  cache: [40, 'settings'],
  migrations: [120, 'database'],
};

it('is one line, with the total time and the critical path', async () => {
  expect(await reportOf(SHOP)).toEqual([
    'Booted 4 methods in 425 ms. Critical path: App.settings 5 ms → App.database 300 ms → App.migrations 120 ms',
  ]);
});

it('has a table of own time against waiting, on request', async () => {
  const [report] = await reportOf(SHOP, { report: 'table' });
  expect(report.split('\n').slice(1)).toEqual([
    '       own    waiting    method (* on the critical path)',
    '    300 ms       5 ms  * App.database',
    '    120 ms     305 ms  * App.migrations',
    '     40 ms       5 ms    App.cache',
    '      5 ms       0 ms  * App.settings',
  ]);
});

it('is left out on request, and when there is nothing to boot', async () => {
  expect(await reportOf(SHOP, { report: false })).toEqual([]);
  expect(await reportOf({})).toEqual([]);
});

const twenty = (...needs: string[]): Methods =>
  Object.fromEntries(
    Array.from({ length: 20 }, (_, at) => [`user${at}`, [at === 7 ? 3 : 0, ...needs]]),
  );

it('blames the one slow method that twenty wait for', async () => {
  expect(await reportOf({ ...twenty('slow'), slow: [900] })).toEqual([
    'Booted 21 methods in 903 ms. Critical path: App.slow 900 ms → App.user7 3 ms',
  ]);
});

it('blames the one slow method that twenty queue behind', async () => {
  expect(await reportOf({ slow: [900], ...twenty() }, { concurrency: 1 })).toEqual([
    'Booted 21 methods in 903 ms. Critical path: App.slow 900 ms → … → App.user7 3 ms → …',
  ]);
});

it('blames a slow Nest provider', async () => {
  const provider = { provide: key('vault'), useFactory: () => after(700) };
  @Module({ providers: [provider], exports: [provider] })
  class VaultModule {}
  expect(await reportOf({ database: [50, 'vault'] }, { imports: [VaultModule] })).toEqual([
    'Booted 1 method in 750 ms. Critical path: the Nest provider vault 700 ms → App.database 50 ms',
  ]);
});

it('follows a lazy need back through the method that asked for it', async () => {
  const methods: Methods = {
    index: [20],
    database: [500],
    search: [(_: unknown, index: () => unknown) => index(), 'database', lazy(key('index'))],
  };
  expect(await reportOf(methods, {}, ['index'])).toEqual([
    'Booted 3 methods in 520 ms. Critical path: App.database 500 ms → App.index 20 ms → App.search 0 ms',
  ]);
});

it('does not blame a lazy need for the time before it was asked for', async () => {
  const methods: Methods = {
    index: [20],
    search: [(index: () => unknown) => after(500).then(index), lazy(key('index'))],
  };
  expect(await reportOf(methods, {}, ['index'])).toEqual([
    'Booted 2 methods in 520 ms. Critical path: App.index 20 ms → App.search 500 ms',
  ]);
});

it('keeps a slow need of a method that works a while and then calls a lazy one', async () => {
  const methods: Methods = {
    user: [800],
    extra: [20],
    page: [(_: unknown, extra: () => unknown) => after(30).then(extra), 'user', lazy(key('extra'))],
  };
  const [report] = await reportOf(methods, { report: 'table' }, ['user', 'extra']);
  expect(report.split('\n')).toEqual([
    'Booted 3 methods in 850 ms. Critical path: App.user 800 ms → App.extra 20 ms → App.page 30 ms',
    '       own    waiting    method (* on the critical path)',
    '    800 ms       0 ms  * App.user',
    '     30 ms     820 ms  * App.page',
    '     20 ms       0 ms  * App.extra',
  ]);
});

it('blames a method that kept the thread from the others', async () => {
  const methods: Methods = {
    parse: [() => void jest.advanceTimersByTime(400)],
    quick: [0],
    database: [50],
  };
  expect(await reportOf(methods)).toEqual([
    'Booted 3 methods in 450 ms. Critical path: App.parse 400 ms → App.database 50 ms',
  ]);
});

it('marks a method that failed and was skipped', async () => {
  const methods: Methods = {
    cache: [() => after(80).then(() => Promise.reject(new Error('down')))],
  };
  const [report] = await reportOf(methods, { skipFailed: true, report: 'table' });
  expect(report).toContain('80 ms       0 ms  * App.cache (failed)');
});
