import { beforeEach, describe, expect, it, jest } from '@jest/globals';
import { Inject, Injectable, Logger } from '@nestjs/common';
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
import {
  deferred,
  RecordingLogger,
  RecordingMonitor,
  rejectionOf,
} from '../../test-support/harness.fixture.js';
import {
  EventualBootError,
  EventualBuilder,
  Eventually,
  EventualWiringError,
  Exposed,
  token,
  type Executor,
} from '../index.js';

const URL = token<string>('url');
const refused = new Error('refused');

let logger: RecordingLogger;
beforeEach(() => Logger.overrideLogger((logger = new RecordingLogger())));

class Database {
  @Exposed()
  @Eventually.Provides(DB, [URL], { dispose })
  async connect(url: string) {
    return open(url);
  }
}

function cache(make: (signal: AbortSignal) => string | Promise<string>) {
  class Cache {
    @Exposed()
    @Eventually.Provides(CACHE, [DB, AbortSignal], { dispose })
    warm(_db: string, signal: AbortSignal) {
      return make(signal);
    }
  }
  return Cache;
}

const builder = (...more: object[]) => new EventualBuilder().add(Database, ...more).bind(URL, 'db');

describe('EventualBuilder', () => {
  it('joins to an injector of the exposed values, which disposes them once', async () => {
    const injector = await builder(cache(() => 'cache')).join();
    expect([injector.get(CACHE), injector.has(DB), injector.has(URL)]).toEqual([
      'cache',
      true,
      false,
    ]);
    expect(() => injector.get(URL)).toThrow('url is not exposed by this boot graph.');
    await Promise.all([injector.close(), injector[Symbol.asyncDispose]()]);
    expect(journal).toEqual(['open db', 'close cache: succeeded', 'close db: succeeded']);
    expect(() => injector.get(DB)).toThrow(expect.objectContaining({ code: 'EVENTUAL_CLOSED' }));
  });

  it('waits for a bound promise, and fails with its rejection', async () => {
    const bound = (url: Promise<string>) => new EventualBuilder().add(Database).bind(URL, url);
    expect((await bound(Promise.resolve('later')).join()).get(DB)).toBe('later');
    expect(await rejectionOf(bound(Promise.reject(refused)).join())).toMatchObject({
      method: 'bind(url)',
      blocked: ['Database.connect'],
      cause: refused,
    });
  });

  it('builds its classes from the graph, those without methods too', async () => {
    @Injectable()
    class Naming {
      constructor(@Inject(DB) readonly db: string) {}
    }
    @Injectable()
    class Audit {
      constructor(private readonly naming: Naming) {}
      @Exposed()
      @Eventually.Provides(AUDIT, [])
      write() {
        return `audit of ${this.naming.db}`;
      }
    }
    expect((await builder(Audit, Naming).join()).get(AUDIT)).toBe('audit of db');
  });

  it('takes an instance, added or bound', async () => {
    class Audit {
      constructor(private readonly name: string) {}
      @Exposed()
      @Eventually.Provides(AUDIT, [])
      write() {
        return this.name;
      }
    }
    expect((await builder(new Audit('added')).join()).get(AUDIT)).toBe('added');
    expect((await builder(Audit).bind(Audit, new Audit('bound')).join()).get(AUDIT)).toBe('bound');
  });

  it('gives one value as soon as it is ready, and boots once', async () => {
    const slow = deferred<string>();
    const building = builder(cache(() => slow.promise));
    const joining = track(building.join());
    expect(await building.start().get(DB)).toBe('db');
    await settle();
    expect(joining.settled).toBe(false);
    slow.resolve('cache');
    expect(await building.join()).toBe(await joining.promise);
    expect(journal).toEqual(['open db']);
    expect(() => building.add(Database)).toThrow('This EventualBuilder has started.');
  });

  it('logs a failure that the taker of an early value would not hear of', async () => {
    const slow = deferred<string>();
    const started = builder(cache(() => slow.promise)).start();
    await started.get(DB);
    await rejectionOf(started.get(URL));
    slow.reject(refused);
    await settle();
    expect(logger.eventual('error')).toEqual(['Cache.warm failed: refused']);
    expect(journal).toEqual(['open db', 'close db: failed']);
    expect(await rejectionOf(started.get(DB))).toMatchObject({ code: 'EVENTUAL_BOOT' });
  });

  it('is cancelled by close while it runs', async () => {
    const started = builder(cache(untilAborted)).start();
    await started.get(DB);
    await started.close();
    expect(journal).toEqual(['open db', 'aborted', 'close db: cancelled']);
    expect(await rejectionOf(started.join())).toMatchObject({ method: 'Cache.warm' });
  });

  it('hands out no value that close has disposed', async () => {
    const started = builder().start();
    await started.join();
    await started.close();
    expect(await rejectionOf(started.get(DB))).toMatchObject({ code: 'EVENTUAL_CLOSED' });
  });

  it('names all that a sync failure blocks', async () => {
    class Chain {
      @Exposed()
      @Eventually.Provides(DB, [])
      first(): string {
        throw refused;
      }
      @Eventually.Runs([DB])
      second() {}
    }
    const error = await rejectionOf<EventualBootError>(new EventualBuilder().add(Chain).join());
    expect(error.blocked).toEqual(['Chain.second']);
  });

  it('lists what skipFailed has left out', async () => {
    const injector = await builder(cache(() => Promise.reject(refused)))
      .skipFailed()
      .join();
    expect([injector.has(DB), injector.has(CACHE)]).toEqual([true, false]);
    expect(injector.failures).toMatchObject([{ method: 'Cache.warm', cause: refused }]);
    expect(() => injector.get(CACHE)).toThrow(injector.failures[0]);
  });

  it('rejects close with the errors of the disposers, after running them all', async () => {
    class Stubborn {
      @Exposed()
      @Eventually.Provides(AUDIT, [DB], { dispose: () => Promise.reject(refused) })
      write() {
        return 'audit';
      }
    }
    const injector = await builder(Stubborn).join();
    expect(await rejectionOf(injector.close())).toMatchObject({
      code: 'EVENTUAL_DISPOSAL',
      errors: [refused],
    });
    expect(journal).toEqual(['open db', 'close db: succeeded']);
    await expect(injector.close()).resolves.toBeUndefined();
  });

  it('takes an executor, monitors and a deadline', async () => {
    useFakeClock();
    const monitor = new RecordingMonitor();
    const executor = jest.fn<Executor>((task) => task());
    const joining = builder(cache(untilAborted))
      .options({ monitors: [monitor] })
      .executor(executor)
      .options({ timeout: 50 })
      .join();
    await advance(50);
    expect(await rejectionOf(joining)).toMatchObject({ cause: { code: 'EVENTUAL_TIMEOUT' } });
    expect(executor.mock.calls.map(([, { method }]) => method)).toContain('Cache.warm');
    expect(monitor.events.at(-1)).toMatchObject({ type: 'method.disposed' });
  });

  it.each([
    ['missing-key', () => new EventualBuilder().add(Database)],
    ['duplicate-key', () => builder().bind(URL, 'again')],
    ['invalid-option', () => builder().options({ timeout: -1 })],
    ['invalid-option', () => builder().options({ timeOut: 1 } as never)],
    ['invalid-option', () => builder().options({ monitors: [RecordingMonitor as never] })],
    ['invalid-declaration', () => builder({ provide: AUDIT, useValue: 'audit' })],
  ])(
    'rejects get and join for a problem of the kind %s (%#), having run nothing',
    async (kind, make) => {
      const started = make().start();
      for (const asked of [started.get(DB), started.join()]) {
        expect((await rejectionOf<EventualWiringError>(asked)).problems).toMatchObject([{ kind }]);
      }
      await started.close();
      expect(journal).toEqual([]);
    },
  );
});
