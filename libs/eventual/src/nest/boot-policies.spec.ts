import { describe, expect, it, jest } from '@jest/globals';
import {
  advance,
  AUDIT,
  CACHE,
  DB,
  dispose,
  journal,
  open,
  settle,
  track,
  untilAborted,
  useFakeClock,
} from '../../test-support/journal.fixture.js';
import { deferred, rejectionOf } from '../../test-support/harness.fixture.js';
import {
  Eventually,
  EventualWiringError,
  Exposed,
  lazy,
  optional,
  ProducerModule,
  Produces,
  ProductionComponent,
  provider,
  settled,
  token,
  type Executor,
  type Lazy,
  type Provider,
} from '../index.js';
import { boot, Database, feature } from '../../test-support/application.fixture.js';

describe('the methods of a boot graph', () => {
  it('time out and retry with a new signal for each attempt, then fall back', async () => {
    useFakeClock();
    class Cache {
      @Exposed()
      @Eventually.Provides(CACHE, [AbortSignal], {
        timeout: 100,
        retry: { attempts: 3, delay: 10 },
        fallback: (error) => `in memory (${(error as Error).message})`,
      })
      connect(signal: AbortSignal) {
        return untilAborted(signal);
      }
    }
    const booting = boot({ providers: [Cache] });
    await advance(330);
    expect((await booting).get(CACHE)).toBe('in memory (Cache.connect timed out after 100 ms.)');
    expect(journal).toEqual(['aborted', 'aborted', 'aborted']);
  });

  it('stop retrying at the deadline of the boot', async () => {
    useFakeClock();
    class Cache {
      @Eventually.Runs({ retry: { attempts: Infinity, delay: 1_000 } })
      connect() {
        throw new Error(open('cache'));
      }
    }
    const booting = track(boot({ providers: [Cache], timeout: 400 }));
    await advance(400);
    expect(await rejectionOf(booting.promise)).toMatchObject({ method: 'Cache.connect' });
    expect([journal, jest.getTimerCount()]).toEqual([['open cache'], 0]);
  });

  it('keep a lazy handle that works after the boot, and whose value is disposed at shutdown', async () => {
    const HANDLE = token<{ cache: Lazy<string> }>('handle');
    class Cache {
      @Eventually.Provides(CACHE, [DB], { dispose })
      connect() {
        return open('cache');
      }
      @Exposed()
      @Eventually.Provides(HANDLE, [lazy(CACHE)])
      hold(cache: Lazy<string>) {
        return { cache };
      }
    }
    const app = await boot({ providers: [Database, Cache] });
    const { cache } = app.get<{ cache: Lazy<string> }>(HANDLE);
    expect([cache.started, journal]).toEqual([false, ['open db']]);
    expect([await cache(), await cache()]).toEqual(['cache', 'cache']);
    await app.close();
    expect(journal.slice(1)).toEqual([
      'open cache',
      'close cache: succeeded',
      'close db: succeeded',
    ]);
    expect(await rejectionOf(cache())).toMatchObject({ code: 'EVENTUAL_CLOSED' });
  });

  it('get a new value from each call of a provider handle, each disposed', async () => {
    let made = 0;
    class Workers {
      @Eventually.Provides(CACHE, [], { dispose })
      spawn() {
        return `worker ${++made}`;
      }
      @Exposed()
      @Eventually.Provides(AUDIT, [provider(CACHE)])
      async pool(spawn: Provider<string>) {
        return `${await spawn()}, ${await spawn()}`;
      }
    }
    const app = await boot({ providers: [Workers] });
    expect(app.get(AUDIT)).toBe('worker 1, worker 2');
    await app.close();
    expect(journal.toSorted()).toEqual(['close worker 1: succeeded', 'close worker 2: succeeded']);
  });

  it('survive a failure that they ask for settled, and a key that is optional', async () => {
    const refused = new Error('refused');
    const seen: unknown[] = [];
    class Tolerant {
      @Eventually.Provides(CACHE, [])
      connect(): string {
        throw refused;
      }
      @Eventually.Runs([settled(CACHE), optional(AUDIT), optional(DB)])
      look(...args: unknown[]) {
        seen.push(...args);
      }
    }
    await boot({ providers: [Database] }, { imports: [feature([Tolerant])] });
    expect(seen).toEqual([{ status: 'rejected', reason: refused }, undefined, 'db']);
  });

  it('are held to one concurrency limit over all graphs', async () => {
    const gates = [deferred(), deferred(), deferred()];
    let started = 0;
    class Work {
      @Eventually.Runs()
      run() {
        return gates[started++].promise;
      }
    }
    const imports = [feature([Work]), feature([Work])];
    const booting = boot({ providers: [Work], concurrency: 2 }, { imports });
    await settle();
    expect(started).toBe(2);
    gates[0].resolve();
    await settle();
    expect(started).toBe(3);
    for (const gate of gates) gate.resolve();
    await booting;
  });

  it('do not deadlock under a limit of one, on a lazy handle or a Nest provider', async () => {
    class Cache {
      @Exposed()
      @Eventually.Provides(CACHE, [lazy(AUDIT)])
      warm(audit: Lazy<string>) {
        return audit();
      }
    }
    const audit = { provide: AUDIT, inject: [DB], useFactory: (db: string) => `audit of ${db}` };
    const app = await boot({ providers: [Cache, Database, audit], concurrency: 1 });
    expect(app.get(CACHE)).toBe('audit of db');
  });

  it('go through the executor, which is for the boot alone', async () => {
    const executor = jest.fn<Executor>((task) => task());
    @ProducerModule()
    class Producers {
      @Produces(CACHE, [DB])
      read(db: string) {
        return db;
      }
    }
    class Reads extends ProductionComponent({ modules: [Producers], entryPoints: { db: CACHE } }) {}
    const app = await boot({ providers: [Database], executor }, { providers: Reads.providers });
    await app.get(Reads).produce('db', {});
    expect(executor.mock.calls.map(([, info]) => info)).toEqual([
      { graph: 'boot', method: 'Database.connect', key: 'db', attempt: 1 },
    ]);
  });

  it('fail when the executor throws', async () => {
    const full = new Error('queue full');
    const executor = () => {
      throw full;
    };
    const error = await rejectionOf(boot({ providers: [Database], executor }));
    expect(error).toMatchObject({ method: 'Database.connect', cause: full });
  });

  it.each([{ timeout: 0 }, { concurrency: 0 }, { shutdownTimeout: -1 }, { gracePeriod: 2 ** 31 }])(
    'do not start under %j',
    async (options) => {
      const error = await rejectionOf<EventualWiringError>(
        boot({ providers: [Database], ...options }),
      );
      expect([error.problems[0].kind, journal]).toEqual(['invalid-option', []]);
    },
  );
});
