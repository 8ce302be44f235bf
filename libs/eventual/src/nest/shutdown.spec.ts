import { describe, expect, it, jest } from '@jest/globals';
import {
  advance,
  AUDIT,
  CACHE,
  DB,
  dispose,
  journal,
  never,
  settle,
  track,
  untilAborted,
  useFakeClock,
} from '../../test-support/journal.fixture.js';
import { deferred, RecordingLogger, rejectionOf } from '../../test-support/harness.fixture.js';
import {
  EventualModule,
  Eventually,
  Exposed,
  ProducerModule,
  Produces,
  ProductionComponent,
} from '../index.js';
import {
  boot,
  Database,
  feature,
  moduleOf,
  receives,
  start,
} from '../../test-support/application.fixture.js';

function writer(key: typeof DB, needs: typeof DB, name: string) {
  class Writer {
    @Exposed()
    @Eventually.Provides(key, [needs], {
      dispose: (value, outcome) => settle().then(() => dispose(value, outcome)),
    })
    make() {
      return name;
    }
  }
  return Writer;
}

describe('the disposal of boot values', () => {
  it('goes from dependants to what they depend on, across graphs, and happens once', async () => {
    const audit = feature([writer(AUDIT, CACHE, 'audit')], [feature([writer(CACHE, DB, 'cache')])]);
    const app = await boot({ providers: [Database] }, { imports: [audit] });
    await Promise.all([app.close(), app.close()]);
    await app.close();
    expect(journal.slice(1)).toEqual([
      'close audit: succeeded',
      'close cache: succeeded',
      'close db: succeeded',
    ]);
  });

  it('follows a dependency through ordinary Nest providers', async () => {
    const between = [
      receives('repository', DB),
      { provide: CACHE, inject: ['repository'], useFactory: () => 'service' },
    ];
    const imports = [moduleOf({ providers: between, exports: [CACHE] })];
    const app = await boot({ providers: [Database, writer(AUDIT, CACHE, 'audit')], imports });
    await app.close();
    expect(journal.slice(1)).toEqual(['close audit: succeeded', 'close db: succeeded']);
  });

  it('comes after the shutdown hooks of every module', async () => {
    const hook = (name: string) => ({
      provide: name,
      useValue: { onApplicationShutdown: () => settle().then(() => journal.push(name)) },
    });
    const global = { module: moduleOf({}), global: true, providers: [hook('global')] };
    const root = EventualModule.forRoot({ providers: [Database, hook('in the graph')] });
    const app = await start(moduleOf({ imports: [global, root], providers: [hook('root')] }));
    await app.close();
    expect(journal).toHaveLength(5);
    expect(journal.at(-1)).toBe('close db: succeeded');
  });

  it('lets an audit writer use the database in its disposer while an unrelated one throws', async () => {
    class Others {
      @Exposed()
      @Eventually.Provides(CACHE, [], { dispose: () => Promise.reject(new Error('cache is gone')) })
      cache() {
        return 'cache';
      }
    }
    const logger = new RecordingLogger();
    const app = await boot(
      { providers: [writer(AUDIT, DB, 'audit'), Others, Database] },
      {},
      logger,
    );
    await app.close();
    expect(journal.slice(1)).toEqual(['close audit: succeeded', 'close db: succeeded']);
    expect(logger.eventual('error')).toEqual([
      'Could not dispose the value of Others.cache (cache is gone).',
    ]);
  });

  it('keeps its order when there is no time to drain', async () => {
    const providers = [Database, writer(AUDIT, DB, 'audit')];
    await (await boot({ providers, shutdownTimeout: 0 })).close();
    expect(journal.slice(1)).toEqual(['close audit: succeeded', 'close db: succeeded']);
  });

  it('names a disposer that hangs, and goes on to what its value depends on', async () => {
    useFakeClock();
    class Hung {
      @Exposed()
      @Eventually.Provides(AUDIT, [DB], { dispose: never })
      audit() {
        return 'audit';
      }
    }
    const logger = new RecordingLogger();
    const app = await boot({ providers: [Database, Hung] }, {}, logger);
    const closing = track(app.close());
    await advance(9_999);
    expect([closing.settled, journal]).toEqual([false, ['open db']]);
    await advance(1);
    expect(logger.eventual('error')).toEqual(['Gave up waiting for the disposer of Hung.audit.']);
    expect([closing.settled, journal]).toEqual([true, ['open db', 'close db: succeeded']]);
    expect(jest.getTimerCount()).toBe(0);
  });
});

describe('a shutdown with open runs', () => {
  async function withJob(work: (signal: AbortSignal) => Promise<string>, release = dispose) {
    @ProducerModule()
    class Producers {
      @Produces(CACHE, [DB], { dispose: release })
      borrow() {
        return 'connection';
      }
      @Produces(AUDIT, [CACHE, AbortSignal])
      work(_connection: string, signal: AbortSignal) {
        return work(signal);
      }
    }
    class Job extends ProductionComponent({ modules: [Producers], entryPoints: { done: AUDIT } }) {}
    useFakeClock();
    const logger = new RecordingLogger();
    const app = await boot({ providers: [Database] }, { providers: Job.providers }, logger);
    const job = app.get(Job);
    journal.length = 0;
    const result = track(job.produce('done', {})).promise;
    return { job, logger, result, closing: track(app.close()) };
  }

  it('lets them finish, disposes boot values, and refuses new ones', async () => {
    const work = deferred<string>();
    const { job, result, closing } = await withJob(() => work.promise);
    await advance(9_999);
    expect([closing.settled, journal]).toEqual([false, []]);
    work.resolve('done');
    await closing.promise;
    expect(await result).toBe('done');
    expect(await rejectionOf(job.produce('done', {}))).toMatchObject({ code: 'EVENTUAL_CLOSED' });
    expect(journal).toEqual(['close connection: succeeded', 'close db: succeeded']);
    expect(jest.getTimerCount()).toBe(0);
  });

  it('cancels them at the deadline', async () => {
    const { result, closing } = await withJob(untilAborted);
    await advance(10_000);
    expect(closing.settled).toBe(true);
    expect(await rejectionOf(result)).toMatchObject({ code: 'EVENTUAL_CLOSED' });
    expect(journal).toEqual(['aborted', 'close connection: cancelled', 'close db: succeeded']);
    expect(jest.getTimerCount()).toBe(0);
  });

  it('gives a method that ignores its signal the grace period, and no more', async () => {
    const { closing } = await withJob(never);
    await advance(14_999);
    expect(journal).toEqual([]);
    await advance(1);
    expect(closing.settled).toBe(true);
    expect(journal).toEqual(['close connection: cancelled', 'close db: succeeded']);
  });

  it('is not held for ever by a run whose disposer hangs', async () => {
    const { closing, result } = await withJob(async () => 'done', never<void>);
    await advance(5_000);
    expect([closing.settled, journal]).toEqual([true, ['close db: succeeded']]);
    expect(await rejectionOf(result)).toMatchObject({
      code: 'EVENTUAL_DISPOSAL',
      methods: ['Producers.borrow'],
    });
  });
});
