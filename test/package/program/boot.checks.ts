import assert from 'node:assert/strict';
import { forwardRef, Inject, Injectable, Module, Optional, Scope } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { EventualBuilder, EventualModule, Eventually, Exposed } from 'nestjs-eventual';
import { intoMap, intoSet, mapToken, setToken, token, typed } from 'nestjs-eventual';
import { moduleOf, withContext, type Checks } from './harness.js';
import { Database, Infrastructure, ProductPage, shop } from './shop.js';

const REPORT = token<string>('report');

/** A boot graph that exposes the `text` of one Nest provider as REPORT. */
function reporting(key: Parameters<typeof typed>[0]): object {
  class Reports {
    @Exposed()
    @Eventually.Provides(REPORT, [typed<{ text: string }>(key)])
    report({ text }: { text: string }) {
      return text;
    }
  }
  return Reports;
}

export const bootChecks: Checks = {
  async 'runs both ways through ordinary providers'() {
    const REPOSITORY = token<{ text: string }>('repository');
    const repositories = moduleOf({
      providers: [
        {
          provide: REPOSITORY,
          inject: [Database],
          useFactory: async ({ url }: Database) => ({ text: `rows of ${url}` }),
        },
      ],
      exports: [REPOSITORY],
    });
    @Injectable()
    class Reader {
      constructor(@Inject(REPORT) readonly report: string) {}
    }
    const root = EventualModule.forRoot({
      imports: [repositories],
      providers: [Infrastructure, reporting(REPOSITORY)],
    });
    await withContext({ imports: [root], providers: [Reader] }, (app) =>
      assert.equal(app.get(Reader).report, 'rows of main'),
    );
  },

  async 'gives a method a transient provider that has been constructed'() {
    @Injectable({ scope: Scope.TRANSIENT })
    class Clock {
      readonly text = 'noon';
    }
    const root = EventualModule.forRoot({
      imports: [moduleOf({ providers: [Clock], exports: [Clock] })],
      providers: [reporting(Clock)],
    });
    await withContext({ imports: [root] }, (app) => assert.equal(app.get(REPORT), 'noon'));
  },

  async 'waits for the constructor of a provider that uses forwardRef'() {
    @Injectable()
    class Hen {
      readonly text: string;
      constructor(
        @Inject(forwardRef(() => Egg)) readonly egg: unknown,
        @Inject(Database) { url }: Database,
      ) {
        this.text = `hen of ${url}`;
      }
    }
    @Injectable()
    class Egg {
      constructor(@Inject(forwardRef(() => Hen)) readonly hen: unknown) {}
    }
    const root = EventualModule.forRoot({
      imports: [moduleOf({ providers: [Hen, Egg], exports: [Hen] })],
      providers: [Infrastructure, reporting(Hen)],
    });
    await withContext({ imports: [root] }, (app) => assert.equal(app.get(REPORT), 'hen of main'));
  },

  async 'takes a key from the module that Nest would take it from'() {
    @Module({ providers: [{ provide: 'KEY', useValue: { text: 'deep' } }], exports: ['KEY'] })
    class Deep {}
    @Module({ imports: [Deep], exports: [Deep] })
    class First {}
    @Module({
      providers: [{ provide: 'KEY', scope: Scope.REQUEST, useFactory: () => ({ text: 'near' }) }],
      exports: ['KEY'],
    })
    class Second {}
    const root = EventualModule.forRoot({
      imports: [First, Second],
      providers: [reporting('KEY')],
    });
    await withContext({ imports: [root] }, (app) => assert.equal(app.get(REPORT), 'deep'));
  },

  async 'keeps apart two forFeature graphs whose classes and keys have the same names'() {
    const feature = (text: string) => {
      const key = token<string>('greeting');
      class Greetings {
        @Exposed()
        @Eventually.Provides(key, [])
        greeting() {
          return text;
        }
      }
      return { key, module: EventualModule.forFeature({ providers: [Greetings] }) };
    };
    const [one, two] = [feature('hello'), feature('ahoy')];
    await withContext({ imports: [EventualModule.forRoot(), one.module, two.module] }, (app) =>
      assert.deepEqual([app.get(one.key), app.get(two.key)], ['hello', 'ahoy']),
    );
  },

  async 'pools the contributions of several modules, in their order'() {
    const CHECKS = setToken<string>('checks');
    const OWNERS = mapToken<string, string>('owners');
    const feature = (name: string) => {
      class Health {
        @Exposed()
        @Eventually.Provides(intoSet(CHECKS), [Database])
        check({ url }: Database) {
          return `${name} on ${url}`;
        }

        @Exposed()
        @Eventually.Provides(intoMap(OWNERS, name), [])
        owner() {
          return `team ${name}`;
        }
      }
      return moduleOf({ imports: [EventualModule.forFeature({ providers: [Health] })] });
    };
    const seen = {
      provide: 'SEEN',
      inject: [CHECKS, OWNERS],
      useFactory: (checks: Set<string>, owners: Map<string, string>) => [
        ...checks,
        ...owners.values(),
      ],
    };
    const imports = [moduleOf({ providers: [seen] }), feature('a'), feature('b')];
    await withContext(shop({ imports }), (app) =>
      assert.deepEqual(app.get('SEEN'), ['a on main', 'b on main', 'team a', 'team b']),
    );
  },

  async 'lets overrideProvider keep a method from running'() {
    let connected = false;
    class Real {
      @Exposed()
      @Eventually.Provides(Database, [])
      connect() {
        connected = true;
        return new Database('real');
      }

      @Exposed()
      @Eventually.Provides(REPORT, [Database])
      report({ url }: Database) {
        return `report on ${url}`;
      }
    }
    const fake = new Database('fake');
    const override = () =>
      Test.createTestingModule(shop({}, { providers: [Real], report: false })).overrideProvider(
        Database,
      );
    for (const builder of [
      override().useValue(fake),
      override().useFactory({ factory: async () => fake }),
    ]) {
      const app = await builder.compile();
      assert.equal(app.get(REPORT), 'report on fake');
      assert.equal(await app.get(ProductPage).produce('title', { sku: 'cup' }), 'cup from fake');
      await app.close();
    }
    assert.equal(connected, false);
  },

  async 'takes skipFailed from forRootAsync, and leaves an optional consumer empty'() {
    class Failing {
      @Exposed()
      @Eventually.Provides(REPORT, [])
      report(): string {
        throw new Error('no report');
      }
    }
    @Injectable()
    class Reader {
      constructor(@Optional() @Inject(REPORT) readonly report?: string) {}
    }
    const root = EventualModule.forRootAsync({
      imports: [moduleOf({ providers: [{ provide: 'SKIP', useValue: true }], exports: ['SKIP'] })],
      providers: [Failing],
      inject: ['SKIP'],
      useFactory: (skipFailed: boolean) => ({ skipFailed }),
    });
    await withContext({ imports: [root], providers: [Reader] }, (app) =>
      assert.equal(app.get(Reader).report, undefined),
    );
  },

  async 'takes over the values of an EventualBuilder, and their clean-up'() {
    const completed = await new EventualBuilder()
      .add(Infrastructure)
      .options({ report: false })
      .join();
    const database = completed.get(Database);
    await withContext({ imports: [EventualModule.forRoot({ completed })] }, (app) => {
      assert.equal(app.get(Database), database);
      assert.equal(database.open, true);
    });
    assert.equal(database.open, false);
  },
};
