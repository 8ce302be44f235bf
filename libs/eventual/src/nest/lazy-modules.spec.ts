import { describe, expect, it } from '@jest/globals';
import type { Type } from '@nestjs/common';
import { LazyModuleLoader } from '@nestjs/core';
import {
  AUDIT,
  CACHE,
  DB,
  dispose,
  journal,
  open,
  settle,
  track,
  untilAborted,
} from '../../test-support/journal.fixture.js';
import { rejectionOf } from '../../test-support/harness.fixture.js';
import {
  Eventually,
  Exposed,
  intoSet,
  ProductionComponent,
  setToken,
  withRollback,
} from '../index.js';
import {
  boot,
  Database,
  feature,
  moduleOf,
  receives,
} from '../../test-support/application.fixture.js';

const CHECKS = setToken<string>('checks');
const refused = new Error('refused');

class Cache {
  @Exposed()
  @Eventually.Provides(CACHE, [DB], { dispose })
  async connect(db: string) {
    return open(`cache of ${db}`);
  }
}

function check(make: () => string) {
  class Check {
    @Exposed()
    @Eventually.Provides(intoSet(CHECKS), [])
    make() {
      return make();
    }
  }
  return Check;
}

class ListsChecks {
  @Eventually.Runs([CHECKS])
  list(checks: ReadonlySet<string>) {
    journal.push(...checks);
  }
}

async function running(providers: object[] = []) {
  const app = await boot({ providers: [Database, ...providers] });
  journal.length = 0;
  return { app, load: (module: Type) => app.get(LazyModuleLoader).load(() => module) };
}

describe('a lazily loaded module', () => {
  it('boots its graph once, on the application’s values, and is disposed before them', async () => {
    const { app, load } = await running();
    const module = moduleOf({ imports: [feature([Cache])], providers: [receives('cache', CACHE)] });
    expect((await load(module)).get('cache')).toBe('cache of db');
    await load(module);
    await app.close();
    expect(journal).toEqual([
      'open cache of db',
      'close cache of db: succeeded',
      'close db: succeeded',
    ]);
  });

  it('has components, which stop at shutdown like any other', async () => {
    class Reads extends ProductionComponent({ entryPoints: { cache: CACHE } }) {}
    const { app, load } = await running();
    const loaded = await load(
      moduleOf({ imports: [feature([Cache])], providers: Reads.providers }),
    );
    const reads = loaded.get(Reads);
    expect(await reads.produce('cache', {})).toBe('cache of db');
    await app.close();
    expect(await rejectionOf(reads.produce('cache', {}))).toMatchObject({
      code: 'EVENTUAL_CLOSED',
    });
  });

  it('adds to a collection for its own methods, while providers keep the application’s', async () => {
    const { load } = await running([check(() => 'early')]);
    const imports = [feature([check(() => 'late'), ListsChecks])];
    const loaded = await load(moduleOf({ imports, providers: [receives('checks', CHECKS)] }));
    expect(journal).toEqual(['early', 'late']);
    expect([...loaded.get('checks')]).toEqual(['early']);
  });

  it('may be the first to have a collection', async () => {
    const { load } = await running();
    const imports = [feature([check(() => 'one')]), feature([check(() => 'two')])];
    const loaded = await load(moduleOf({ imports, providers: [receives('checks', CHECKS)] }));
    expect([...loaded.get('checks')]).toEqual(['one', 'two']);
  });

  it('rolls back only its own values when it fails, and can be loaded again', async () => {
    let attempts = 0;
    class Flaky {
      @Eventually.Runs([CACHE])
      verify() {
        if (++attempts === 1) throw refused;
      }
    }
    const { app, load } = await running();
    const module = feature([Cache, Flaky]);
    expect(await rejectionOf(load(module))).toMatchObject({
      code: 'EVENTUAL_BOOT',
      cause: refused,
    });
    expect(journal).toEqual(['open cache of db', 'close cache of db: failed']);
    await load(module);
    await app.close();
    expect(journal.slice(2)).toEqual([
      'open cache of db',
      'close cache of db: succeeded',
      'close db: succeeded',
    ]);
  });

  it.each([
    ['graph', () => feature([class extends Cache {}, Cache])],
    ['component', () => moduleOf({ providers: Unwired.providers })],
  ])(
    'reports a wiring problem of its %s, and does not hinder the next module',
    async (_, broken) => {
      const { load } = await running();
      expect(await rejectionOf(load(broken()))).toMatchObject({ code: 'EVENTUAL_WIRING' });
      await load(feature([Cache]));
      expect(journal).toEqual(['open cache of db']);
    },
  );
  class Unwired extends ProductionComponent({ entryPoints: { audit: AUDIT } }) {}

  it('leaves no trace in a collection when it fails', async () => {
    const { load } = await running([check(() => 'early')]);
    const broken = check(() => {
      throw refused;
    });
    await rejectionOf(load(feature([broken])));
    await load(feature([check(() => 'late'), ListsChecks]));
    expect(journal).toEqual(['early', 'late']);
  });

  it('can be loaded while another is being loaded, however their steps interleave', async () => {
    const { load } = await running();
    for (let lag = 0; lag < 120; lag += 3) {
      const modules = [0, 1].map(() =>
        moduleOf({ imports: [feature([Cache])], providers: [receives('cache', CACHE)] }),
      );
      const first = load(modules[0]);
      for (let tick = 0; tick < lag; tick++) await undefined;
      const loaded = await Promise.all([first, load(modules[1])]);
      expect(loaded.map((each) => each.get('cache'))).toEqual(['cache of db', 'cache of db']);
    }
  });

  it('does not fail with another that is loaded at the same time', async () => {
    class Broken {
      @Eventually.Runs()
      fail() {
        throw refused;
      }
    }
    const { load } = await running();
    const results = await Promise.allSettled([load(feature([Broken])), load(feature([Cache]))]);
    expect(results.map(({ status }) => status)).toEqual(['rejected', 'fulfilled']);
  });

  it('is rolled back under withRollback when an ordinary provider of it throws', async () => {
    const { load } = await running();
    const broken = {
      provide: 'broken',
      inject: [CACHE],
      useFactory: () => Promise.reject(refused),
    };
    const module = moduleOf({ imports: [feature([Cache])], providers: [broken] });
    expect(await rejectionOf(withRollback(() => load(module)))).toBe(refused);
    expect(journal).toEqual(['open cache of db', 'close cache of db: failed']);
  });

  it('is cancelled by a shutdown, and refused after it', async () => {
    class Stuck {
      @Eventually.Runs([CACHE, AbortSignal])
      wait(_cache: string, signal: AbortSignal) {
        return untilAborted(signal);
      }
    }
    const { app, load } = await running();
    const loading = track(load(feature([Cache, Stuck])));
    await settle();
    await app.close();
    expect(await rejectionOf(loading.promise)).toMatchObject({ method: 'Stuck.wait' });
    expect(journal.slice(1)).toEqual([
      'aborted',
      'close cache of db: cancelled',
      'close db: succeeded',
    ]);
    expect(await rejectionOf(load(feature([Cache])))).toMatchObject({ code: 'EVENTUAL_CLOSED' });
  });
});
