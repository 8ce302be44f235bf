import assert from 'node:assert/strict';
import { Controller, Get, Global, Inject, Injectable, Module } from '@nestjs/common';
import { LazyModuleLoader } from '@nestjs/core';
import { EventualBootError, EventualModule, Eventually, Exposed } from 'nestjs-eventual';
import { Produced, token, withRollback } from 'nestjs-eventual';
import { createContext, deferred, fetchJson, moduleOf, onBothPlatforms } from './harness.js';
import { rejectionOf, withContext, withServer, type Checks } from './harness.js';
import { Database, Infrastructure, ProductPage, shop } from './shop.js';

function recording(databases: Database[]): object {
  class Recorder {
    @Eventually.Runs([Database])
    record(database: Database) {
      databases.push(database);
    }
  }
  return Recorder;
}

export const lifecycleChecks: Checks = {
  async 'rolls back a boot whose method fails'() {
    const databases: Database[] = [];
    const cause = new Error('no table');
    class Migrations {
      @Eventually.Runs([Database])
      migrate(database: Database) {
        databases.push(database);
        throw cause;
      }
    }
    const error = await rejectionOf(
      createContext(shop({}, { providers: [Infrastructure, Migrations] })),
    );
    assert.ok(error instanceof EventualBootError, String(error));
    assert.deepEqual([error.method, error.cause], ['Migrations.migrate', cause]);
    assert.equal(databases[0].open, false);
  },

  async 'rolls back under withRollback when an ordinary provider fails'() {
    const databases: Database[] = [];
    const cause = new Error('no licence');
    const failing = {
      provide: 'LICENCE',
      inject: [Database],
      useFactory: () => Promise.reject(cause),
    };
    const providers = [Infrastructure, recording(databases)];
    const error = await rejectionOf(
      withRollback(() => createContext(shop({ providers: [failing] }, { providers }))),
    );
    assert.equal(error, cause);
    assert.equal(databases[0].open, false);
  },

  async 'disposes boot values after the hooks of providers in every kind of module'() {
    const seen: Record<string, boolean> = {};
    const watcher = (place: string) => {
      @Injectable()
      class Watcher {
        constructor(@Inject(Database) private readonly database: Database) {}

        async onApplicationShutdown() {
          await new Promise((resolve) => setImmediate(resolve));
          seen[place] = this.database.open;
        }
      }
      return Watcher;
    };
    @Global()
    @Module({ providers: [watcher('an earlier global module')] })
    class Earlier {}
    @Global()
    @Module({ providers: [watcher('a later global module')] })
    class Later {}
    const deep = moduleOf({ providers: [watcher('a deep module')] });
    const feature = moduleOf({ imports: [deep], providers: [watcher('a feature module')] });
    const root = EventualModule.forRoot({ providers: [Infrastructure, watcher('the boot graph')] });

    const app = await createContext({
      imports: [Earlier, root, Later, feature],
      providers: [watcher('the root module')],
    });
    const database = app.get(Database);
    await app.close();
    assert.deepEqual(seen, {
      'an earlier global module': true,
      'a later global module': true,
      'a deep module': true,
      'a feature module': true,
      'the boot graph': true,
      'the root module': true,
    });
    assert.equal(database.open, false);
  },

  async 'boots a lazily loaded module, and disposes its values before those it needed'() {
    const INDEX = token<string>('index');
    const disposals: boolean[] = [];
    let needed: Database;
    class Search {
      @Exposed()
      @Eventually.Provides(INDEX, [Database], { dispose: () => void disposals.push(needed.open) })
      async index(database: Database) {
        needed = database;
        return `index of ${database.url}`;
      }
    }
    const lazy = moduleOf({
      imports: [EventualModule.forFeature({ providers: [Search] })],
      providers: [{ provide: 'SEARCH', useExisting: INDEX }, ...ProductPage.providers],
    });
    const root = EventualModule.forRoot({ providers: [Infrastructure] });
    await withContext({ imports: [root] }, async (app) => {
      const loaded = await app.get(LazyModuleLoader).load(() => lazy);
      assert.equal(loaded.get('SEARCH'), 'index of main');
      assert.equal(await loaded.get(ProductPage).produce('title', { sku: 'cup' }), 'cup from main');
    });
    assert.deepEqual(disposals, [true]);
  },

  async 'goes on after a lazily loaded module has failed to boot'() {
    class Broken {
      @Eventually.Runs([])
      fail() {
        throw new Error('no index');
      }
    }
    const lazy = moduleOf({ imports: [EventualModule.forFeature({ providers: [Broken] })] });
    await withContext(shop(), async (app) => {
      const error = await rejectionOf(app.get(LazyModuleLoader).load(() => lazy));
      assert.ok(error instanceof EventualBootError, String(error));
      assert.equal(await app.get(ProductPage).produce('title', { sku: 'cup' }), 'cup from main');
      assert.equal(app.get(Database).open, true);
    });
  },

  ...onBothPlatforms({
    async 'lets a request finish with its boot values while the application closes'(adapter) {
      const [arrived, closing] = [deferred(), deferred()];
      @Controller()
      class Products {
        constructor(@Inject(Database) private readonly database: Database) {}

        @Get(':sku')
        async show(@Produced(ProductPage, 'title') title: string) {
          arrived.resolve();
          await closing.promise;
          await new Promise((resolve) => setImmediate(resolve));
          return [title, this.database.open];
        }

        beforeApplicationShutdown() {
          closing.resolve();
        }
      }
      await withServer(adapter, shop({ controllers: [Products] }), async (url, app) => {
        const database = app.get(Database);
        const answer = fetchJson(`${url}/cup`);
        await arrived.promise;
        await app.close();
        assert.deepEqual(await answer, [200, ['cup from main', true]]);
        assert.equal(database.open, false);
      });
    },
  }),
};
