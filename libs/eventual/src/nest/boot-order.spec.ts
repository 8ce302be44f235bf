import { describe, expect, it, jest } from '@jest/globals';
import { Inject, Injectable, Module, Scope, forwardRef } from '@nestjs/common';
import {
  advance,
  AUDIT,
  CACHE,
  DB,
  journal,
  open,
  settle,
  track,
  useFakeClock,
} from '../../test-support/journal.fixture.js';
import { deferred } from '../../test-support/harness.fixture.js';
import {
  EventualModule,
  Eventually,
  Exposed,
  ProducerModule,
  Produces,
  ProductionComponent,
  token,
} from '../index.js';
import {
  boot,
  Database,
  feature,
  moduleOf,
  receives,
} from '../../test-support/application.fixture.js';

describe('the order of a boot', () => {
  it('joins two independent branches in the time of the longer one', async () => {
    useFakeClock();
    const after = (ms: number, value: string) =>
      new Promise<string>((resolve) => setTimeout(resolve, ms, value));
    class Textbook {
      @Exposed()
      @Eventually.Provides(AUDIT, [DB, CACHE])
      join(db: string, cache: string) {
        return `${db} and ${cache}`;
      }
      @Eventually.Provides(DB, [])
      short() {
        return after(200, 'short');
      }
      @Eventually.Provides(CACHE, [])
      long() {
        return after(300, 'long');
      }
    }
    const booting = track(boot({ providers: [Textbook] }));
    await advance(299);
    expect(booting.settled).toBe(false);
    await advance(1);
    expect(booting.settled).toBe(true);
    expect((await booting.promise).get(AUDIT)).toBe('short and long');
    expect(jest.getTimerCount()).toBe(0);
  });

  it('gives constructors plain values, and runs hooks only after every effect', async () => {
    const migrated = deferred();
    class Migrations {
      @Eventually.Runs([DB])
      async migrate(db: string) {
        await migrated.promise;
        journal.push(`migrated ${db}`);
      }
    }
    @Injectable()
    class Repository {
      constructor(@Inject(DB) readonly db: string) {}
      onModuleInit() {
        journal.push('init');
      }
    }
    const booting = track(boot({ providers: [Database, Migrations] }, { providers: [Repository] }));
    await settle();
    expect(booting.settled).toBe(false);
    migrated.resolve();
    expect((await booting.promise).get(Repository).db).toBe('db');
    expect(journal).toEqual(['open db', 'migrated db', 'init']);
  });

  it('passes null, undefined, 0 and false on to Nest as values', async () => {
    const values = [null, undefined, 0, false];
    const keys = values.map((value) => token<unknown>(String(value)));
    const providers = values.map((value, at) => {
      class Falsy {
        @Exposed()
        @Eventually.Provides(keys[at], [])
        async make() {
          return value;
        }
      }
      return Falsy;
    });
    const all = { provide: 'all', inject: keys, useFactory: (...args: unknown[]) => args };
    expect((await boot({ providers }, { providers: [all] })).get('all')).toEqual(values);
  });

  it('runs dependencies both ways between Nest and one graph', async () => {
    class Config {
      url = 'postgres';
    }
    @Injectable()
    class Repository {
      constructor(@Inject(DB) readonly db: string) {}
    }
    class Infrastructure {
      @Exposed()
      @Eventually.Provides(DB)
      async connect(config: Config) {
        return `db at ${config.url}`;
      }
      @Exposed()
      @Eventually.Provides(CACHE)
      async warm(repository: Repository) {
        return `cache of ${repository.db}`;
      }
    }
    const imports = [moduleOf({ providers: [Config, Repository], exports: [Config, Repository] })];
    const app = await boot(
      { providers: [Infrastructure], imports },
      { providers: [receives('cache', CACHE)] },
    );
    expect(app.get('cache')).toBe('cache of db at postgres');
  });

  it('holds a method up for only the Nest providers that it needs', async () => {
    const slow = deferred<string>();
    class Cache {
      @Exposed()
      @Eventually.Provides(CACHE, [AUDIT])
      warm(audit: string) {
        return open(`cache with ${audit}`);
      }
    }
    const imports = [
      moduleOf({
        providers: [{ provide: AUDIT, useFactory: () => slow.promise }],
        exports: [AUDIT],
      }),
    ];
    const early = { provide: 'early', inject: [DB], useFactory: () => open('consumer of db') };
    const booting = boot({ providers: [Cache, Database], imports }, { providers: [early] });
    await settle();
    expect(journal).toEqual(['open db', 'open consumer of db']);
    slow.resolve('audit');
    expect((await booting).get(CACHE)).toBe('cache with audit');
  });

  it('never makes a private value that nothing needs, and always runs an effect', async () => {
    class Infrastructure {
      @Eventually.Provides(CACHE, [])
      unused() {
        return open('cache');
      }
      @Eventually.Runs()
      announce() {
        journal.push('announced');
      }
    }
    await boot({ providers: [Infrastructure] });
    expect(journal).toEqual(['announced']);
  });

  it('waits for the constructors of providers that use forwardRef', async () => {
    @Injectable()
    class Left {
      readonly label: string;
      constructor(
        @Inject(forwardRef(() => Right)) readonly right: object,
        @Inject(DB) db: string,
      ) {
        this.label = `left with ${db}`;
      }
    }
    @Injectable()
    class Right {
      readonly label = 'right';
      constructor(@Inject(forwardRef(() => Left)) readonly left: object) {}
    }
    class Cache {
      @Exposed()
      @Eventually.Provides(CACHE, [Left, Right])
      warm(left: Left, right: Right) {
        return `${left.label}, ${right.label}`;
      }
    }
    const imports = [moduleOf({ providers: [Left, Right], exports: [Left, Right] })];
    const app = await boot({ providers: [Database, Cache], imports });
    expect(app.get(CACHE)).toBe('left with db, right');
  });

  it('takes modules that import each other through forwardRef', async () => {
    class Cache {
      @Exposed()
      @Eventually.Provides(CACHE, [AUDIT])
      warm(audit: string) {
        return `cache with ${audit}`;
      }
    }
    @Module({
      imports: [
        EventualModule.forFeature({ providers: [Cache], imports: [forwardRef(() => Host)] }),
      ],
      providers: [{ provide: AUDIT, useFactory: async () => 'audit' }, receives('cache', CACHE)],
      exports: [AUDIT],
    })
    class Host {}
    expect((await boot({}, { imports: [Host] })).get('cache')).toBe('cache with audit');
  });

  it('gives each graph an instance of its own of a transient provider', async () => {
    let made = 0;
    @Injectable({ scope: Scope.TRANSIENT })
    class Counter {
      readonly id = ++made;
      constructor(@Inject(DB) readonly db: string) {}
    }
    const seen: Counter[] = [];
    @Injectable({ scope: Scope.TRANSIENT })
    class User {
      @Eventually.Runs([Counter])
      use(counter: Counter) {
        seen.push(counter);
      }
    }
    const counters = [moduleOf({ providers: [Counter], exports: [Counter] })];
    const imports = [feature([User], counters), feature([User], counters)];
    await boot({ providers: [Database] }, { imports });
    expect(seen.map(({ db }) => db)).toEqual(['db', 'db']);
    expect(seen[0].id).not.toBe(seen[1].id);
  });

  it('lets constructors, factories, hooks and boot methods use a component', async () => {
    @ProducerModule()
    class Producers {
      @Produces(AUDIT, [DB])
      async report(db: string) {
        return `report on ${db}`;
      }
    }
    class Reports extends ProductionComponent({
      modules: [Producers],
      entryPoints: { report: AUDIT },
    }) {}
    @Injectable()
    class Service {
      readonly results: Promise<string>[];
      constructor(private readonly reports: Reports) {
        this.results = [reports.produce('report', {})];
      }
      onModuleInit() {
        this.results.push(this.reports.produce('report', {}));
      }
    }
    class Cache {
      @Exposed()
      @Eventually.Provides(CACHE, [Reports])
      warm(reports: Reports) {
        return reports.produce('report', {});
      }
    }
    const made = {
      provide: 'made',
      inject: [Reports],
      useFactory: (reports: Reports) => reports.produce('report', {}),
    };
    const imports = [
      moduleOf({ providers: [...Reports.providers, Service, made], exports: [Reports] }),
    ];
    const app = await boot({ providers: [Database, Cache], imports });
    const results = [app.get(CACHE), app.get('made'), ...app.get(Service).results];
    expect(await Promise.all(results)).toEqual(Array(4).fill('report on db'));
  });
});
