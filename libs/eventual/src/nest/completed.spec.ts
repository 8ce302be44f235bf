import { describe, expect, it } from '@jest/globals';
import { Logger } from '@nestjs/common';
import { AUDIT, CACHE, DB, dispose, journal } from '../../test-support/journal.fixture.js';
import { rejectionOf } from '../../test-support/harness.fixture.js';
import {
  EventualBuilder,
  EventualModule,
  Eventually,
  EventualWiringError,
  Exposed,
  intoMap,
  intoSet,
  mapToken,
  setToken,
  withRollback,
} from '../index.js';
import {
  boot,
  Database,
  feature,
  moduleOf,
  receives,
  start,
} from '../../test-support/application.fixture.js';

const CHECKS = setToken<string>('checks');
const ROUTES = mapToken<{ method: string }, string>('routes');
const refused = new Error('refused');

const builder = (...providers: object[]) => {
  Logger.overrideLogger(false);
  return new EventualBuilder().add(Database, ...providers);
};

class Cache {
  @Exposed()
  @Eventually.Provides(CACHE, [DB], { dispose })
  warm() {
    return 'cache';
  }
}
class BrokenAudit {
  @Exposed()
  @Eventually.Provides(AUDIT, [])
  connect(): string {
    throw refused;
  }
}

describe('forRoot({ completed })', () => {
  it('hands the values to Nest, which disposes them once and after its own', async () => {
    const completed = await builder().join();
    const app = await boot({ completed, providers: [Cache] }, { providers: [receives('db', DB)] });
    expect([app.get('db'), app.get(CACHE)]).toEqual(['db', 'cache']);
    await app.close();
    expect(journal).toEqual(['open db', 'close cache: succeeded', 'close db: succeeded']);
    await completed.close();
    expect(journal).toHaveLength(3);
  });

  it('lets the application’s graphs add to its collections', async () => {
    const contributions = (name: string) => {
      class Contributions {
        @Exposed()
        @Eventually.Provides(intoSet(CHECKS), [])
        check() {
          return name;
        }
        @Exposed()
        @Eventually.Provides(intoMap(ROUTES, { method: name }), [])
        route() {
          return name;
        }
      }
      return Contributions;
    };
    const completed = await builder(contributions('early')).join();
    const app = await boot({ completed }, { imports: [feature([contributions('late')])] });
    expect([...app.get(CHECKS)]).toEqual(['early', 'late']);
    expect(['early', 'late'].map((method) => app.get(ROUTES).get({ method }))).toEqual([
      'early',
      'late',
    ]);
  });

  it('gives an optional consumer undefined for a key that was left out', async () => {
    const completed = await builder(BrokenAudit).skipFailed().join();
    const app = await boot({ completed }, { providers: [receives('audit', AUDIT, true)] });
    expect(app.get('audit')).toBeUndefined();
  });

  it('fails with the original cause, and disposes the values, if such a key is needed', async () => {
    const completed = await builder(BrokenAudit).skipFailed().join();
    const error = await rejectionOf(boot({ completed }, { providers: [receives('audit', AUDIT)] }));
    expect(error).toMatchObject({ method: 'BrokenAudit.connect', cause: refused });
    expect(journal).toEqual(['open db', 'close db: failed']);
  });

  it('disposes the values when the wiring is wrong', async () => {
    const completed = await builder().join();
    const { problems } = await rejectionOf<EventualWiringError>(
      boot({ completed, providers: [Database] }),
    );
    expect(problems).toMatchObject([{ kind: 'duplicate-key', key: 'db' }]);
    expect(journal).toEqual(['open db', 'close db: failed']);
  });

  it('disposes the values when the factory of forRootAsync throws', async () => {
    const completed = await builder().join();
    const root = EventualModule.forRootAsync({
      completed,
      useFactory: () => Promise.reject(refused),
    });
    expect(await rejectionOf(start(moduleOf({ imports: [root] })))).toBe(refused);
    expect(journal).toEqual(['open db', 'close db: failed']);
  });

  it('disposes the values under withRollback when Nest cannot even scan the modules', async () => {
    const completed = await builder().join();
    await rejectionOf(withRollback(() => boot({ completed }, { imports: [undefined as never] })));
    expect(journal).toEqual(['open db', 'close db: failed']);
  });

  it('does not give a second application the values that the first has disposed', async () => {
    const module = moduleOf({
      imports: [EventualModule.forRoot({ completed: await builder().join() })],
    });
    await (await start(module)).close();
    expect((await rejectionOf(start(module))).message).toContain(
      'The option completed is an injector that has been closed',
    );
  });

  it('refuses a promise of an injector', async () => {
    const joining = builder().join();
    expect(() => EventualModule.forRoot({ completed: joining as never })).toThrow(
      'Pass the result of `await builder.join()`.',
    );
    await (await joining).close();
  });
});
