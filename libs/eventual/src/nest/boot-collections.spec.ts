import { describe, expect, it } from '@jest/globals';
import { DB, dispose, journal, settle } from '../../test-support/journal.fixture.js';
import { deferred, rejectionOf } from '../../test-support/harness.fixture.js';
import {
  Eventually,
  EventualWiringError,
  Exposed,
  elementsIntoSet,
  intoMap,
  intoSet,
  lazyEach,
  mapToken,
  ProducerModule,
  Produces,
  ProductionComponent,
  setToken,
  settledEach,
  type Lazy,
} from '../index.js';
import { boot, feature, moduleOf, receives } from '../../test-support/application.fixture.js';

const CHECKS = setToken<string>('checks');
const ROUTES = mapToken<string, string>('routes');

function check(value: string | Promise<string>) {
  class Check {
    @Exposed()
    @Eventually.Provides(intoSet(CHECKS), [], { dispose })
    make() {
      return value;
    }
  }
  return Check;
}

function route(path: string) {
  class Route {
    @Exposed()
    @Eventually.Provides(intoMap(ROUTES, path), [])
    make() {
      return `handler of ${path}`;
    }
  }
  return Route;
}

describe('exposed collections', () => {
  it('pool the contributions of all graphs in order, for any provider to inject', async () => {
    const slow = deferred<string>();
    const imports = [
      feature([check('second'), route('/a')]),
      feature([check('third'), check('second'), route('/b')]),
      moduleOf({ providers: [receives('checks', CHECKS), receives('routes', ROUTES)] }),
    ];
    const booting = boot({ providers: [check(slow.promise)] }, { imports });
    await settle();
    slow.resolve('first');
    const app = await booting;
    expect([...app.get('checks')]).toEqual(['first', 'second', 'third']);
    expect([...app.get('routes').keys()]).toEqual(['/a', '/b']);
    expect(app.get(CHECKS)).toBe(app.get('checks'));
  });

  it('show a graph the pool and its own private contributions, which nobody else sees', async () => {
    class Private {
      @Eventually.Provides(elementsIntoSet(CHECKS), [])
      more() {
        return ['private'];
      }
      @Eventually.Runs([CHECKS])
      look(checks: ReadonlySet<string>) {
        journal.push(...checks);
      }
    }
    const app = await boot({}, { imports: [feature([Private]), feature([check('public')])] });
    expect(journal).toEqual(['private', 'public']);
    expect([...app.get(CHECKS)]).toEqual(['public']);
  });

  it('are empty when forRoot names them and nothing contributes', async () => {
    const app = await boot({ collections: [CHECKS, ROUTES] });
    expect([app.get(CHECKS).size, app.get(ROUTES).size]).toEqual([0, 0]);
  });

  it('cannot be named by a key that is no collection', async () => {
    const booting = async () => boot({ collections: [CHECKS, DB as never] });
    expect((await rejectionOf(booting())).message).toContain(
      'Item 2 of the collections of EventualModule.forRoot(), db, is neither a set nor a map.',
    );
  });

  it('refuse one map key from two graphs', async () => {
    const imports = [feature([route('/a')]), feature([route('/a')])];
    const { problems } = await rejectionOf<EventualWiringError>(boot({}, { imports }));
    expect(problems).toMatchObject([{ kind: 'duplicate-map-key', key: 'routes' }]);
  });

  it('reach a component, which adds to them for itself', async () => {
    @ProducerModule()
    class Producers {
      @Produces(intoSet(CHECKS), [])
      own() {
        return 'of the run';
      }
    }
    class Health extends ProductionComponent({
      modules: [Producers],
      entryPoints: { all: CHECKS },
    }) {}
    const app = await boot(
      {},
      { imports: [feature([check('boot')])], providers: Health.providers },
    );
    expect([...(await app.get(Health).produce('all', {}))]).toEqual(['boot', 'of the run']);
  });

  it('fail the boot with a failed contribution, and dispose the others', async () => {
    const broken = deferred<string>();
    const booting = boot(
      {},
      { imports: [feature([check('good')]), feature([check(broken.promise)])] },
    );
    await settle();
    broken.reject(new Error('bad'));
    expect(await rejectionOf(booting)).toMatchObject({ method: 'Check.make' });
    expect(journal).toEqual(['close good: failed']);
  });

  it('come settled or lazy to a method that asks so', async () => {
    class Reader {
      @Eventually.Runs([settledEach(CHECKS), lazyEach(ROUTES)])
      async read(
        checks: readonly PromiseSettledResult<string>[],
        routes: ReadonlyMap<string, Lazy<string>>,
      ) {
        journal.push(checks[0].status, await routes.get('/a')!());
      }
    }
    await boot({ providers: [Reader] }, { imports: [feature([check('one'), route('/a')])] });
    expect(journal).toEqual(['fulfilled', 'handler of /a']);
  });
});
