import { describe, expect, it, jest } from '@jest/globals';
import { NestFactory } from '@nestjs/core';
import {
  DB,
  dispose,
  journal,
  open,
  settle,
  track,
  untilAborted,
} from '../../test-support/journal.fixture.js';
import { closeAfterTest, deferred, rejectionOf } from '../../test-support/harness.fixture.js';
import { EventualBuilder, EventualModule, Eventually, Exposed, withRollback } from '../index.js';
import { boot, Database, moduleOf, start } from '../../test-support/application.fixture.js';

const broke = new Error('broke');
const SIGNAL = 'SIGTERM';

function pool(name: string) {
  class Pool {
    @Exposed()
    @Eventually.Provides(DB, [], { dispose })
    async connect() {
      return open(name);
    }
  }
  return Pool;
}

const throwsAfter = (key: typeof DB) => ({
  provide: 'broken',
  inject: [key],
  useFactory: () => Promise.reject(broke),
});

describe('withRollback', () => {
  it('returns what start returns, and leaves its values open', async () => {
    const app = await withRollback(() => boot({ providers: [Database] }));
    await settle();
    expect([app.get(DB), journal]).toEqual(['db', ['open db']]);
  });

  it('closes a pool that has opened when an ordinary provider throws', async () => {
    const starting = withRollback(() =>
      boot({ providers: [Database] }, { providers: [throwsAfter(DB)] }),
    );
    expect(await rejectionOf(starting)).toBe(broke);
    expect(journal).toEqual(['open db', 'close db: failed']);
  });

  it('leaves nothing open when a constructor throws before the boot has begun', async () => {
    class Broken {
      constructor() {
        throw broke;
      }
    }
    const starting = withRollback(() => boot({ providers: [Database] }, { providers: [Broken] }));
    expect(await rejectionOf(starting)).toBe(broke);
    expect(journal).toEqual(['open db', 'close db: failed']);
  });

  it('starts no method when the options arrive after the failure', async () => {
    const options = deferred<object>();
    const root = EventualModule.forRootAsync({
      providers: [Database],
      useFactory: () => options.promise,
    });
    const broken = { provide: 'broken', useFactory: () => Promise.reject(broke) };
    await rejectionOf(
      withRollback(() => start(moduleOf({ imports: [root], providers: [broken] }))),
    );
    options.resolve({});
    await settle();
    expect(journal).toEqual([]);
  });

  it('aborts the methods that are still running', async () => {
    class Stuck {
      @Eventually.Runs([DB, AbortSignal])
      wait(_db: string, signal: AbortSignal) {
        return untilAborted(signal);
      }
    }
    const starting = withRollback(() =>
      boot({ providers: [Database, Stuck] }, { providers: [throwsAfter(DB)] }),
    );
    expect(await rejectionOf(starting)).toBe(broke);
    expect(journal).toEqual(['open db', 'aborted', 'close db: failed']);
  });

  it('rolls back when a hook throws', async () => {
    const hook = { provide: 'hook', useValue: { onModuleInit: () => Promise.reject(broke) } };
    const starting = withRollback(() => boot({ providers: [Database] }, { providers: [hook] }));
    expect(await rejectionOf(starting)).toBe(broke);
    expect(journal).toEqual(['open db', 'close db: failed']);
  });

  it('rolls back when the port is in use, and closing afterwards disposes nothing twice', async () => {
    const module = (name: string) =>
      moduleOf({ imports: [EventualModule.forRoot({ providers: [pool(name)] })] });
    const create = async (name: string) =>
      closeAfterTest(
        await NestFactory.create(module(name), { abortOnError: false, logger: false }),
      );
    const first = await create('first');
    await first.listen(0, '127.0.0.1');
    let second!: typeof first;
    const starting = withRollback(async () => {
      second = await create('second');
      await second.listen(first.getHttpServer().address().port, '127.0.0.1');
    });
    expect(await rejectionOf(starting)).toMatchObject({ code: 'EADDRINUSE' });
    expect(journal).toEqual(['open first', 'open second', 'close second: failed']);
    await second.close();
    expect(journal).toHaveLength(3);
  });

  it('passes on the error of a boot that has rolled itself back', async () => {
    class Broken {
      @Eventually.Runs([DB])
      fail() {
        throw broke;
      }
    }
    const error = await rejectionOf(withRollback(() => boot({ providers: [Database, Broken] })));
    expect(error).toMatchObject({ code: 'EVENTUAL_BOOT', cause: broke });
    expect(journal).toEqual(['open db', 'close db: failed']);
  });

  it('touches only its own application when several start at once', async () => {
    const gate = deferred();
    const late = withRollback(async () => {
      await gate.promise;
      return boot({ providers: [pool('late')] }, { providers: [throwsAfter(DB)] });
    });
    await Promise.allSettled([
      withRollback(() => boot({ providers: [pool('good')] })),
      withRollback(() => boot({ providers: [pool('bad')] }, { providers: [throwsAfter(DB)] })),
      boot({ providers: [pool('unguarded')] }),
    ]);
    gate.resolve();
    await rejectionOf(late);
    expect(journal.filter((line) => line.startsWith('close'))).toEqual([
      'close bad: failed',
      'close late: failed',
    ]);
  });

  it('rolls back what an inner call has started when the outer one fails, newest first', async () => {
    const starting = withRollback(async () => {
      await new EventualBuilder().options({ report: false }).add(pool('builder')).join();
      await withRollback(() => boot({ providers: [pool('inner')] }));
      throw broke;
    });
    await rejectionOf(starting);
    expect(journal.slice(2)).toEqual(['close inner: failed', 'close builder: failed']);
  });

  it('leaves the outer call’s application alone when an inner one fails', async () => {
    await withRollback(async () => {
      await boot({ providers: [pool('outer')] });
      await rejectionOf(
        withRollback(() => boot({ providers: [pool('inner')] }, { providers: [throwsAfter(DB)] })),
      );
    });
    expect(journal).toEqual(['open outer', 'open inner', 'close inner: failed']);
  });

  it('interrupts a boot on a signal that has another listener too', async () => {
    class Stuck {
      @Eventually.Runs([DB, AbortSignal])
      wait(_db: string, signal: AbortSignal) {
        return untilAborted(signal);
      }
    }
    const starting = track(withRollback(() => boot({ providers: [Database, Stuck] })));
    await settle();
    const other = jest.fn();
    process.once(SIGNAL, other).emit(SIGNAL, SIGNAL);
    expect((await rejectionOf(starting.promise)).message).toBe(
      'The boot was interrupted: SIGTERM was received.\nStill running: Stuck.wait.',
    );
    expect(journal).toEqual(['open db', 'aborted', 'close db: cancelled']);
    expect(other).toHaveBeenCalledTimes(1);
  });

  it('leaves a signal to the other listener once the boot is done', async () => {
    await withRollback(async () => {
      await boot({ providers: [Database] });
      process.once(SIGNAL, () => journal.push('heard')).emit(SIGNAL, SIGNAL);
      await settle();
    });
    expect(journal).toEqual(['open db', 'heard']);
  });
});
