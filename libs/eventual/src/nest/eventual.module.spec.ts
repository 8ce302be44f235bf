import { describe, expect, it } from '@jest/globals';
import { Inject, Injectable, Scope } from '@nestjs/common';
import {
  advance,
  AUDIT,
  CACHE,
  DB,
  dispose,
  journal,
  never,
  settle,
  track,
  useFakeClock,
} from '../../test-support/journal.fixture.js';
import { deferred, RecordingMonitor, rejectionOf } from '../../test-support/harness.fixture.js';
import {
  EventualModule,
  Eventually,
  EventualWiringError,
  Exposed,
  ProductionComponent,
  token,
} from '../index.js';
import {
  boot,
  Database,
  feature,
  moduleOf,
  receives,
  start,
} from '../../test-support/application.fixture.js';

const SECRET = token<string>('secret');

function secret(value: string) {
  class Secrets {
    @Eventually.Provides(SECRET, [])
    read() {
      return value;
    }
  }
  return Secrets;
}

function reveals(key: typeof DB) {
  class Reveals {
    @Exposed()
    @Eventually.Provides(key, [SECRET])
    reveal(value: string) {
      return value;
    }
  }
  return Reveals;
}

describe('forRoot and forFeature', () => {
  it('share private keys among the classes of one graph, and with no other graph', async () => {
    const app = await boot(
      { providers: [secret('of the root'), reveals(DB)] },
      { imports: [feature([secret('of the feature'), reveals(CACHE)])] },
    );
    expect([app.get(DB), app.get(CACHE)]).toEqual(['of the root', 'of the feature']);
    expect(() => app.get(SECRET)).toThrow(/could not find/);
  });

  it('refuse a graph the private key of another', async () => {
    const imports = [feature([reveals(CACHE)])];
    const error = await rejectionOf<EventualWiringError>(
      boot({ providers: [secret('hidden'), Database] }, { imports }),
    );
    expect(error.problems).toMatchObject([{ kind: 'missing-key', key: 'secret' }]);
    expect(journal).toEqual([]);
  });

  it('expose the root’s keys everywhere, and a feature’s to the importing module', async () => {
    const importer = moduleOf({
      imports: [EventualModule.forFeature({ providers: [secret('cache'), reveals(CACHE)] })],
      providers: [receives('inside', CACHE)],
    });
    const other = moduleOf({ providers: [receives('outside', CACHE, true), receives('db', DB)] });
    const app = await boot({ providers: [Database] }, { imports: [importer, other] });
    expect(['inside', 'outside', 'db'].map((name) => app.get(name))).toEqual([
      'cache',
      undefined,
      'db',
    ]);
  });

  it('take instances, static methods, and Nest providers that serve the classes', async () => {
    class Given {
      constructor(private readonly value: string) {}
      @Eventually.Provides(SECRET, [])
      read() {
        return this.value;
      }
      @Eventually.Provides(AUDIT, [])
      static audit() {
        return 'static';
      }
    }
    @Injectable()
    class Built {
      constructor(@Inject('prefix') private readonly prefix: string) {}
      @Exposed()
      @Eventually.Provides(DB, [SECRET, AUDIT])
      connect(value: string, audit: string) {
        return [this.prefix, value, audit].join();
      }
    }
    const prefix = { provide: 'prefix', useValue: 'nest' };
    const app = await boot({ providers: [new Given('instance'), Built, prefix] });
    expect(app.get(DB)).toBe('nest,instance,static');
  });

  it.each([
    ['forRoot', 'timeOut', 'Did you mean timeout?'],
    ['forRootAsync', 'timeout', 'Return it from the factory.'],
    ['forFeature', 'timeout', 'Give it to forRoot(), whose options hold for every boot graph.'],
  ] as const)('refuse an option that %s would ignore', async (call, name, remedy) => {
    const factory = call === 'forRootAsync' && { useFactory: () => ({}) };
    const imports = [EventualModule[call]({ [name]: 5, ...factory } as never)];
    if (call === 'forFeature') imports.push(EventualModule.forRoot());
    const { problems } = await rejectionOf<EventualWiringError>(start(moduleOf({ imports })));
    expect(problems).toMatchObject([
      { message: `EventualModule.${call}() has the unknown option ${name}.`, remedy },
    ]);
  });

  it('need forRoot exactly once', async () => {
    const none = await rejectionOf(start(feature([Database])));
    expect(none.message).toContain('needs EventualModule.forRoot()');
    const twice = await rejectionOf(boot({}, { imports: [EventualModule.forRoot()] }));
    expect(twice.message).toContain('EventualModule.forRoot() is imported 2 times.');
  });

  it('share nothing between two applications made from one module', async () => {
    let made = 0;
    class Numbered {
      @Exposed()
      @Eventually.Provides(DB, [], { dispose })
      async connect() {
        return `db ${++made}`;
      }
    }
    class Reads extends ProductionComponent({ entryPoints: { db: DB } }) {}
    const module = moduleOf({
      imports: [EventualModule.forRoot({ providers: [Numbered] })],
      providers: Reads.providers,
    });
    const [first, second] = await Promise.all([start(module), start(module)]);
    expect([first.get(DB), second.get(DB)]).toEqual(['db 1', 'db 2']);
    await first.close();
    expect(journal).toEqual(['close db 1: succeeded']);
    expect(await second.get(Reads).produce('db', {})).toBe('db 2');
  });
});

describe('forRootAsync', () => {
  const bootAsync = (options: Parameters<typeof EventualModule.forRootAsync>[0]) =>
    start(moduleOf({ imports: [EventualModule.forRootAsync(options)] }));

  it('starts no method before its factory has made the options from Nest’s providers', async () => {
    const monitor = new RecordingMonitor();
    const configured = deferred();
    const booting = bootAsync({
      providers: [Database],
      imports: [moduleOf({ providers: [{ provide: 'm', useValue: monitor }], exports: ['m'] })],
      inject: ['m'],
      useFactory: (...monitors: RecordingMonitor[]) =>
        configured.promise.then(() => ({ monitors })),
    });
    await settle();
    expect(journal).toEqual([]);
    configured.resolve();
    expect((await booting).get(DB)).toBe('db');
    expect(monitor.events.map(({ type }) => type)).toContain('method.succeeded');
  });

  it('fails with what its factory throws', async () => {
    const failure = new Error('no vault');
    const booting = bootAsync({ providers: [Database], useFactory: () => Promise.reject(failure) });
    expect(await rejectionOf(booting)).toBe(failure);
    expect(journal).toEqual([]);
  });

  it('gives a factory that never settles the default deadline', async () => {
    useFakeClock();
    const booting = track(bootAsync({ useFactory: () => never<object>() }));
    await advance(59_999);
    expect(booting.settled).toBe(false);
    await advance(1);
    expect(await rejectionOf(booting.promise)).toMatchObject({
      code: 'EVENTUAL_BOOT',
      message: 'The factory of forRootAsync() timed out after 60000 ms.',
    });
  });

  it.each([
    [() => ({ timeout: NaN }), 'The factory of forRootAsync() has timeout: NaN.'],
    [() => ({ providers: [Database] }), 'has the unknown option providers.'],
    [undefined, 'EventualModule.forRootAsync() has no useFactory function.'],
  ])('refuses nonsense (%#)', async (useFactory, message) => {
    const booting = async () => bootAsync({ useFactory: useFactory as never });
    const error = await rejectionOf<EventualWiringError>(booting());
    expect(error.code).toBe('EVENTUAL_WIRING');
    expect(error.message).toContain(message);
  });

  it('refuses a factory that needs a request-scoped provider', async () => {
    const tenant = { provide: 'tenant', scope: Scope.REQUEST, useFactory: () => 'tenant' };
    const booting = bootAsync({ providers: [tenant], inject: ['tenant'], useFactory: () => ({}) });
    const { problems } = await rejectionOf<EventualWiringError>(booting);
    expect(problems).toMatchObject([{ kind: 'request-scope', key: 'tenant' }]);
  });

  it('refuses a factory that needs a value of the boot it configures', async () => {
    const booting = bootAsync({ providers: [Database], inject: [DB], useFactory: () => ({}) });
    const { problems } = await rejectionOf<EventualWiringError>(booting);
    expect(problems).toMatchObject([{ kind: 'cycle', related: ['db'] }]);
  });
});
