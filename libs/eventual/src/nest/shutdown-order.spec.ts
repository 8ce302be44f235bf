import { afterEach, describe, expect, it, jest } from '@jest/globals';
import type { ModuleMetadata } from '@nestjs/common';
import { NestApplicationContext } from '@nestjs/core';
import { boot, Database, moduleOf } from '../../test-support/application.fixture.js';
import { deferred, RecordingLogger, rejectionOf } from '../../test-support/harness.fixture.js';
import { advance, dispose, journal, settle } from '../../test-support/journal.fixture.js';
import { track, untilAborted, useFakeClock } from '../../test-support/journal.fixture.js';
import { problemsOf } from '../../test-support/wiring.fixture.js';
import { ProducerModule, Produces, ProductionComponent, token } from '../index.js';

type Work = (signal: AbortSignal) => Promise<string>;
const NAME = token<string>('name');
const WORK = token<Work>('work');
const LEASE = token<string>('lease');
const DONE = token<string>('done');

@ProducerModule()
class Producers {
  @Produces(LEASE, [NAME], { dispose })
  lease(name: string) {
    return name;
  }
  @Produces(DONE, [WORK, AbortSignal, LEASE])
  work(work: Work, signal: AbortSignal) {
    return work(signal);
  }
}

class Job extends ProductionComponent({
  modules: [Producers],
  inputs: { name: NAME, work: WORK },
  entryPoints: { lease: LEASE, done: DONE },
}) {}

/** It acts once, as the application is closed again after the test. */
const hook = (name: string, action: () => unknown, when = 'onApplicationShutdown') => ({
  provide: name,
  useValue: { [when]: jest.fn().mockImplementationOnce(action) },
});
const closes = (name: string) => hook(name, () => journal.push(`${name} closed`));
const quickly: Work = async () => 'done';

async function application({ providers = [], imports }: ModuleMetadata) {
  useFakeClock();
  const metadata = { imports, providers: [...Job.providers, ...providers] };
  const app = await boot({ providers: [Database] }, metadata);
  journal.length = 0;
  const jobs = app.get(Job);
  const run = (name: string, work: Work) => track(jobs.produce('done', { name, work })).promise;
  return { app, jobs, run };
}

afterEach(() => void jest.restoreAllMocks());

describe('the shutdown hooks of other modules', () => {
  it('wait for the runs that have work pending, and for their disposers', async () => {
    const deep = moduleOf({ imports: [moduleOf({ providers: [closes('deep')] })] });
    const global = { module: moduleOf({}), global: true, providers: [closes('global')] };
    const { app, run } = await application({
      imports: [deep, global],
      providers: [closes('root')],
    });
    const work = deferred<string>();
    const result = run('job', () => work.promise);
    const closing = Promise.all([app.close(), app.close()]);
    await advance(9_999);
    expect(journal).toEqual([]);
    work.resolve('done');
    await closing;
    expect(await result).toBe('done');
    expect([journal[0], journal.at(-1)]).toEqual(['close job: succeeded', 'close db: succeeded']);
    expect(new Set(journal.slice(1, -1))).toEqual(
      new Set(['deep closed', 'global closed', 'root closed']),
    );
  });

  it('wait for a caller who asks for one value after another', async () => {
    const { app, run } = await application({ providers: [closes('pool')] });
    const [first, second] = [deferred<string>(), deferred<string>()];
    void run('first', () => first.promise).then(() => run('second', () => second.promise));
    const closing = app.close();
    await settle();
    first.resolve('done');
    await settle();
    second.resolve('done');
    await closing;
    expect(journal.slice(0, 3)).toEqual([
      'close first: succeeded',
      'close second: succeeded',
      'pool closed',
    ]);
  });

  it('do not wait for an idle run, and can use it and start others', async () => {
    const flush = async () => {
      await idle.get('done');
      await run('flush', quickly);
      await idle.close();
    };
    const { app, jobs, run } = await application({ providers: [hook('buffer', flush)] });
    const idle = jobs.start({ name: 'idle', work: quickly });
    await idle.get('lease');
    await app.close();
    expect(journal).toEqual([
      'close flush: succeeded',
      'close idle: succeeded',
      'close db: succeeded',
    ]);
  });

  it('are the last that can start a run', async () => {
    const { app, jobs, run } = await application({});
    const idle = jobs.start({ name: 'idle', work: quickly });
    const closing = app.close();
    await advance(9_999);
    expect(await rejectionOf(run('late', quickly))).toMatchObject({ code: 'EVENTUAL_CLOSED' });
    await advance(1);
    await closing;
    expect(await rejectionOf(idle.get('done'))).toMatchObject({ code: 'EVENTUAL_CLOSED' });
  });

  it('come after the rollback of a run that missed the deadline, and can still start one', async () => {
    const { app, run } = await application({
      providers: [hook('buffer', () => run('flush', quickly))],
    });
    const stuck = run('stuck', untilAborted);
    const closing = app.close();
    await advance(10_000);
    await closing;
    expect(await rejectionOf(stuck)).toMatchObject({ code: 'EVENTUAL_CLOSED' });
    expect(journal).toEqual([
      'aborted',
      'close stuck: cancelled',
      'close flush: succeeded',
      'close db: succeeded',
    ]);
    expect(jest.getTimerCount()).toBe(0);
  });

  it("give a worker's later jobs a deadline of their own", async () => {
    const taken: Promise<string>[] = [];
    const { app, run } = await application({
      providers: [hook('worker', () => Promise.allSettled(taken))],
    });
    const [first, second] = [deferred<string>(), deferred<string>()];
    taken.push(run('first', () => first.promise));
    const closing = track(app.close());
    await advance(9_000);
    taken.push(
      run('second', () => second.promise),
      run('stuck', untilAborted),
    );
    first.resolve('done');
    await advance(1_000);
    second.resolve('done');
    await advance(9_999);
    expect(journal).toEqual(['close first: succeeded', 'close second: succeeded']);
    await advance(1);
    await closing.promise;
    expect(journal.slice(2)).toEqual(['aborted', 'close stuck: cancelled', 'close db: succeeded']);
  });

  it.each(['onModuleDestroy', 'beforeApplicationShutdown', 'onApplicationShutdown'])(
    'do not skip the disposers by throwing in %s',
    async (when) => {
      const failure = new Error('already closed');
      const fail = jest.fn(() => Promise.reject(failure));
      const { app, run } = await application({ providers: [hook('redis', fail, when)] });
      void run('job', () => settle().then(() => 'done'));
      // Nest 12 logs the error, and earlier versions reject with it.
      await app.close().catch((error) => expect(error).toBe(failure));
      expect(fail).toHaveBeenCalledTimes(1);
      expect(journal).toEqual(['close job: succeeded', 'close db: succeeded']);
      expect(jest.getTimerCount()).toBe(0);
    },
  );
});

describe('a Nest that does not order modules by their distance', () => {
  const WARNING = `This version of Nest does not order modules' hooks by their distance. At shutdown, providers may close under runs, and boot values under providers.
Fix: Use a version of Nest that nestjs-eventual supports, or update nestjs-eventual.`;

  function ignoreDistance() {
    const prototype = NestApplicationContext.prototype as unknown as Record<string, () => unknown>;
    jest.spyOn(prototype, 'getModulesToTriggerHooksOn').mockImplementation(function (this: {
      container: { getModules(): Map<string, object> };
    }) {
      return [...this.container.getModules().values()];
    });
  }

  it('gets a warning, which a supported one does not', async () => {
    const logger = new RecordingLogger();
    await boot({}, {}, logger);
    expect(logger.eventual('warn')).toEqual([]);
    ignoreDistance();
    await boot({}, {}, logger);
    expect(logger.eventual('warn')).toEqual([WARNING]);
  });

  it('does not start under strict, and the boot is rolled back', async () => {
    ignoreDistance();
    const starting = boot({ strict: true, providers: [Database] });
    expect(await problemsOf(starting)).toBe(`(nest-internals) ${WARNING}`);
    expect(journal).toEqual(['open db', 'close db: failed']);
  });
});
