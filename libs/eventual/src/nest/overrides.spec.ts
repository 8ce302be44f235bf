import { describe, expect, it } from '@jest/globals';
import { Test } from '@nestjs/testing';
import { AUDIT, CACHE, DB, dispose, journal, open } from '../../test-support/journal.fixture.js';
import { closeAfterTest, RecordingLogger } from '../../test-support/harness.fixture.js';
import { EventualModule, Eventually, Exposed, intoSet, setToken, token } from '../index.js';
import { Database, feature } from '../../test-support/application.fixture.js';

const SECRET = token<string>('secret');
const CHECKS = setToken<string>('checks');

class Infrastructure {
  @Eventually.Provides(SECRET, [])
  secret() {
    return open('secret');
  }
  @Exposed()
  @Eventually.Provides(DB, [SECRET], { dispose })
  connect() {
    return open('db');
  }
  @Exposed()
  @Eventually.Provides(CACHE, [DB])
  warm(db: string) {
    return `cache of ${db}`;
  }
}
class Audit {
  @Exposed()
  @Eventually.Provides(AUDIT, [DB])
  write(db: string) {
    return `audit of ${db}`;
  }
  @Exposed()
  @Eventually.Provides(intoSet(CHECKS), [])
  check() {
    return 'real check';
  }
}
const AuditModule = feature([Audit]);
const root = EventualModule.forRoot({ providers: [Infrastructure] });

const testing = () =>
  Test.createTestingModule({ imports: [root, AuditModule] }).setLogger(new RecordingLogger());
const compile = async (builder: ReturnType<typeof testing>) =>
  closeAfterTest(await builder.compile());

describe('overrideProvider', () => {
  class FakeDb {
    toString() {
      return 'fake';
    }
  }

  it.each([
    ['a value', () => testing().overrideProvider(DB).useValue('fake')],
    ['a class', () => testing().overrideProvider(DB).useClass(FakeDb)],
    [
      'a factory',
      () =>
        testing()
          .overrideProvider(DB)
          .useFactory({ factory: async () => 'fake' }),
    ],
  ])(
    'gives dependants %s in place of a method, which neither runs nor is disposed',
    async (_, builder) => {
      const app = await compile(builder());
      expect([app.get(CACHE), app.get(AUDIT)]).toEqual(['cache of fake', 'audit of fake']);
      await app.close();
      expect(journal).toEqual([]);
    },
  );

  it('lets the replacement use another boot value', async () => {
    const factory = (audit: string) => `from ${audit}`;
    const app = await compile(
      testing()
        .overrideProvider(CACHE)
        .useFactory({ factory, inject: [DB] }),
    );
    expect(app.get(CACHE)).toBe('from db');
  });

  it('replaces a pooled collection', async () => {
    const app = await compile(
      testing()
        .overrideProvider(CHECKS)
        .useValue(new Set(['fake'])),
    );
    expect([...app.get(CHECKS)]).toEqual(['fake']);
  });

  it('replaces the object whose methods are called', async () => {
    const double = { secret: () => 's', connect: () => 'double', warm: () => 'warm' };
    const app = await compile(testing().overrideProvider(Infrastructure).useValue(double));
    expect(app.get(AUDIT)).toBe('audit of double');
  });

  it('does not reach the next application made from the same modules', async () => {
    await compile(testing().overrideProvider(DB).useValue('fake'));
    expect((await compile(testing())).get(CACHE)).toBe('cache of db');
  });
});

describe('overrideModule', () => {
  it('replaces a module along with its graph and its contributions', async () => {
    class FakeAudit {
      @Exposed()
      @Eventually.Provides(intoSet(CHECKS), [DB])
      check(db: string) {
        return `fake check of ${db}`;
      }
    }
    const app = await compile(
      testing()
        .overrideModule(AuditModule)
        .useModule(feature([FakeAudit])),
    );
    expect([...app.get(CHECKS)]).toEqual(['fake check of db']);
    expect(() => app.get(AUDIT)).toThrow(/could not find/);
  });

  it('replaces forRoot itself', async () => {
    const other = EventualModule.forRoot({ providers: [Database] });
    const app = await compile(testing().overrideModule(root).useModule(other));
    expect(app.get(AUDIT)).toBe('audit of db');
    await app.close();
    expect(journal).toEqual(['open db', 'close db: succeeded']);
  });
});
