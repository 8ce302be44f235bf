import { describe, expect, it, jest } from '@jest/globals';
import {
  advance,
  AUDIT,
  CACHE,
  DB,
  dispose,
  journal,
  never,
  open,
  settle,
  track,
  untilAborted,
  useFakeClock,
} from '../../test-support/journal.fixture.js';
import {
  deferred,
  flush,
  RecordingLogger,
  rejectionOf,
} from '../../test-support/harness.fixture.js';
import {
  EventualBootError,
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

const refused = new Error('connection refused');

class BrokenAudit {
  @Exposed()
  @Eventually.Provides(AUDIT, [DB])
  async connect(): Promise<string> {
    await flush();
    throw refused;
  }
}

describe('a boot that fails', () => {
  it('aborts what runs and disposes what was made, then names the method and what it blocked', async () => {
    class Others {
      @Exposed()
      @Eventually.Provides(CACHE, [AbortSignal])
      warm(signal: AbortSignal) {
        return untilAborted(signal);
      }
      @Eventually.Runs([AUDIT])
      announce() {
        journal.push('announced');
      }
    }
    const error = await rejectionOf(
      boot({ providers: [Database, BrokenAudit, Others] }, { providers: [receives('Log', AUDIT)] }),
    );
    expect(journal).toEqual(['open db', 'aborted', 'close db: failed']);
    expect(error).toBeInstanceOf(EventualBootError);
    expect(error).toMatchObject({
      code: 'EVENTUAL_BOOT',
      method: 'BrokenAudit.connect',
      blocked: ['Others.announce', 'Log'],
      message: 'BrokenAudit.connect failed: connection refused\nIt blocked Others.announce, Log.',
    });
    expect(error.cause).toBe(refused);
  });

  it('waits for a value that arrives late, and disposes it before what it was made from', async () => {
    const late = deferred<string>();
    class Slow {
      @Exposed()
      @Eventually.Provides(CACHE, [DB], { dispose })
      warm() {
        return late.promise;
      }
    }
    const booting = track(boot({ providers: [Database, BrokenAudit, Slow] }));
    await settle();
    expect([booting.settled, journal]).toEqual([false, ['open db']]);
    late.resolve('cache');
    await rejectionOf(booting.promise);
    expect(journal).toEqual(['open db', 'close cache: cancelled', 'close db: failed']);
  });

  it('gives up on a method that ignores its signal after the grace period, and says so', async () => {
    useFakeClock();
    class Deaf {
      @Exposed()
      @Eventually.Provides(CACHE, [DB], { dispose })
      warm() {
        return never();
      }
    }
    const logger = new RecordingLogger();
    const booting = track(boot({ providers: [Database, BrokenAudit, Deaf] }, {}, logger));
    await advance(4_999);
    expect([booting.settled, journal]).toEqual([false, ['open db']]);
    await advance(1);
    expect([booting.settled, journal]).toEqual([true, ['open db', 'close db: failed']]);
    expect(logger.eventual('warn')).toEqual(['Gave up waiting to dispose the value of Deaf.warm.']);
    expect(jest.getTimerCount()).toBe(0);
  });

  it('is failed by an effect, and rolls back the other graphs too', async () => {
    class Migrations {
      @Eventually.Runs([DB])
      migrate() {
        throw refused;
      }
    }
    const error = await rejectionOf(
      boot({ providers: [Database] }, { imports: [feature([Migrations])] }),
    );
    expect(error).toMatchObject({ method: 'Migrations.migrate', cause: refused });
    expect(journal).toEqual(['open db', 'close db: failed']);
  });

  it('keeps its own error when a disposer throws, and logs that one', async () => {
    class Stubborn {
      @Exposed()
      @Eventually.Provides(CACHE, [DB], { dispose: () => Promise.reject(new Error('busy')) })
      warm() {
        return 'cache';
      }
    }
    const logger = new RecordingLogger();
    const error = await rejectionOf(
      boot({ providers: [Database, Stubborn, BrokenAudit] }, {}, logger),
    );
    expect(error.cause).toBe(refused);
    expect(logger.eventual('error')).toEqual([
      'Could not dispose the value of Stubborn.warm (busy).',
    ]);
    expect(journal).toEqual(['open db', 'close db: failed']);
  });

  it('ends the runs that have already begun before it disposes what they use', async () => {
    const borrowed = deferred();
    @ProducerModule()
    class Producers {
      @Produces(CACHE, [DB], {
        dispose: (name, outcome) => settle().then(() => dispose(name, outcome)),
      })
      borrow() {
        return open('connection');
      }
    }
    class Job extends ProductionComponent({ modules: [Producers], entryPoints: { it: CACHE } }) {}
    class Migrations {
      @Eventually.Runs()
      async migrate() {
        await borrowed.promise;
        throw refused;
      }
    }
    const worker = {
      provide: 'worker',
      inject: [Job],
      useFactory: (job: Job) =>
        job
          .start({})
          .get('it')
          .then(() => borrowed.resolve()),
    };
    await rejectionOf(
      boot({ providers: [Database, Migrations] }, { providers: [...Job.providers, worker] }),
    );
    expect(journal.slice(2)).toEqual(['close connection: cancelled', 'close db: failed']);
  });

  it('leaves the process fit for a second boot, and without its signal listeners', async () => {
    await settle();
    const listeners = process.listenerCount('SIGTERM');
    let attempts = 0;
    class Flaky {
      @Eventually.Runs([DB])
      check() {
        if (++attempts === 1) throw refused;
      }
    }
    const module = moduleOf({
      imports: [EventualModule.forRoot({ providers: [Database, Flaky] })],
    });
    await rejectionOf(start(module));
    expect((await start(module)).get(DB)).toBe('db');
    expect(journal).toEqual(['open db', 'close db: failed', 'open db']);
    await settle();
    expect(process.listenerCount('SIGTERM')).toBe(listeners);
  });
});

describe('the deadline of a boot', () => {
  class Stuck {
    @Eventually.Provides(CACHE, [DB, AbortSignal])
    connect(_db: string, signal: AbortSignal) {
      return untilAborted(signal);
    }
    @Exposed()
    @Eventually.Provides(AUDIT, [CACHE])
    audit() {
      return 'audit';
    }
  }

  it('is 60 s, with a reminder every 5 s, and names what runs and what that blocks', async () => {
    useFakeClock();
    const logger = new RecordingLogger();
    const booting = track(
      boot({ providers: [Database, Stuck] }, { providers: [receives('Log', AUDIT)] }, logger),
    );
    await advance(10_000);
    expect(logger.eventual('warn')).toEqual([
      'After 5 s the boot is still waiting for Stuck.connect.',
      'After 10 s the boot is still waiting for Stuck.connect.',
    ]);
    await advance(49_999);
    expect(journal).toEqual(['open db']);
    await advance(1);
    expect(await rejectionOf(booting.promise)).toMatchObject({
      code: 'EVENTUAL_BOOT',
      method: 'Stuck.connect',
      blocked: ['Stuck.audit', 'Log'],
      cause: { code: 'EVENTUAL_TIMEOUT', timeout: 60_000 },
      message:
        'The boot timed out after 60000 ms. Still running: Stuck.connect. Waiting: Stuck.audit, Log.',
    });
    expect(journal).toEqual(['open db', 'aborted', 'close db: failed']);
    expect(jest.getTimerCount()).toBe(0);
  });

  it('names an ordinary provider that a method is waiting for', async () => {
    useFakeClock();
    const imports = [moduleOf({ providers: [{ provide: DB, useFactory: never }], exports: [DB] })];
    const booting = track(boot({ providers: [Stuck], imports, timeout: 100 }));
    await advance(100);
    expect(await rejectionOf(booting.promise)).toMatchObject({
      method: 'the Nest provider db',
      blocked: expect.arrayContaining(['Stuck.connect', 'Stuck.audit']),
    });
  });

  it('holds under skipFailed', async () => {
    useFakeClock();
    const booting = track(boot({ providers: [Database, Stuck], timeout: 100, skipFailed: true }));
    await advance(100);
    expect(await rejectionOf(booting.promise)).toMatchObject({ method: 'Stuck.connect' });
  });
});
