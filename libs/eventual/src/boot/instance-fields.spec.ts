import { afterEach, describe, expect, it, jest } from '@jest/globals';
import { Inject, Injectable, Logger, Optional, Scope } from '@nestjs/common';
import { feature, moduleOf } from '../../test-support/application.fixture.js';
import { closeAfterTest, createApp, RecordingLogger } from '../../test-support/harness.fixture.js';
import { problemsOf } from '../../test-support/wiring.fixture.js';
import { EventualBuilder, Eventually, Exposed, InjectMethod, InjectNeed } from '../index.js';
import { lazy, token, type EventualRootOptions, type Lazy } from '../index.js';
import { testBoot } from '../testing/index.js';

const HOST = token<string>('host');
const PORT = token<number>('port');
const URL = token<string>('url');

class Address {
  @Inject(HOST) host?: string;
  @Inject(PORT) port?: number;

  @Exposed() @Eventually.Provides(URL, []) url() {
    return `${this.host}:${this.port}`;
  }
}

class Ports {
  @Eventually.Provides(PORT, []) async port() {
    return 80;
  }
}

const hosts = moduleOf({
  providers: [{ provide: HOST, useFactory: async () => 'shop' }],
  exports: [HOST],
});

async function boot(root: EventualRootOptions) {
  const logger = new RecordingLogger();
  const app = await createApp({}, { imports: [hosts], ...root }, logger);
  return { url: app.get(URL), warnings: logger.eventual('warn') };
}

afterEach(() => void jest.restoreAllMocks());

describe('the @Inject fields of a boot instance are filled before its methods run', () => {
  it('in forRoot, from Nest and from private keys', async () => {
    expect(await boot({ providers: [new Address(), Ports] })).toEqual({
      url: 'shop:80',
      warnings: [],
    });
  });

  it('in forFeature, with inherited fields', async () => {
    class Inherited extends Address {}
    const app = await createApp({ imports: [feature([new Inherited(), Ports], [hosts])] });
    expect(app.get(URL)).toBe('shop:80');
  });

  it('in an EventualBuilder, anew for each boot', async () => {
    const address = new Address();
    for (const host of ['first', 'second']) {
      const builder = new EventualBuilder().add(address, Ports).options({ report: false });
      expect(closeAfterTest(await builder.bind(HOST, host).join()).get(URL)).toBe(`${host}:80`);
    }
  });

  it('in testBoot, from replacements', async () => {
    const test = testBoot(new Address()).replace(HOST, 'fake').replace(PORT, 1);
    expect(closeAfterTest(await test.join()).get(URL)).toBe('fake:1');
  });

  it('except for one that was set by hand', async () => {
    const address = Object.assign(new Address(), { host: 'mine', port: 0 });
    expect(await boot({ providers: [address] })).toEqual({ url: 'mine:0', warnings: [] });
  });

  it('in place of the default of an optional one, if the key is bound', async () => {
    class Defaults {
      @Optional() @Inject(HOST) host = 'localhost';
      @Optional() @Inject(PORT) port = 3000;
      @Exposed() @Eventually.Provides(URL, []) url() {
        return `${this.host}:${this.port}`;
      }
    }
    expect(await boot({ providers: [new Defaults()] })).toEqual({ url: 'shop:3000', warnings: [] });
  });
});

describe('a field that cannot be filled is a warning, and the others are filled', () => {
  const MISSING =
    'The field Address.port is not filled, because with it:\n' +
    'Address needs port, but nothing binds it.\n' +
    'Chain: Address.url → Address\n' +
    'Fix: Add an @Eventually.Provides method for it, or put a module that exports it in the imports of forRoot(). Or take @Inject off the field.';

  it('when nothing binds its key', async () => {
    expect(await boot({ providers: [new Address()] })).toEqual({
      url: 'shop:undefined',
      warnings: [MISSING],
    });
  });

  it('or an error, under strict', async () => {
    expect(await problemsOf(boot({ providers: [new Address()], strict: true }))).toBe(
      `(unfilled-member) ${MISSING}`,
    );
  });

  it('without Nest too', async () => {
    const warn = jest.spyOn(Logger.prototype, 'warn').mockImplementation(() => {});
    const injector = closeAfterTest(await testBoot(new Address(), Ports).join());
    expect(injector.get(URL)).toBe('undefined:80');
    expect(warn.mock.calls).toEqual([
      [
        'The field Address.host is not filled, because with it:\n' +
          'Address needs host, but nothing binds it.\n' +
          'Chain: Address.url → Address\n' +
          'Fix: Give it to the test with replace(key, value). Or take @Inject off the field.',
      ],
    ]);
  });

  it('when its key needs a method of the same instance, through Nest', async () => {
    const ports = moduleOf({
      providers: [{ provide: PORT, inject: [URL], useFactory: (url: string) => url.length }],
      exports: [PORT],
    });
    expect(await boot({ providers: [new Address()], imports: [hosts, ports] })).toEqual({
      url: 'shop:undefined',
      warnings: [
        'The field Address.port is not filled, because with it:\n' +
          'Address.url needs its own result:\n' +
          '  Address.url is a method of an instance of Address\n' +
          '  Address needs port from Nest\n' +
          '  port needs url from Address.url\n' +
          'Fix: Remove the field, and list its key in the methods that use it.',
      ],
    });
  });

  it('when its key is request-scoped', async () => {
    @Injectable({ scope: Scope.REQUEST })
    class PerRequest {}
    const ports = moduleOf({
      providers: [{ provide: PORT, useClass: PerRequest }],
      exports: [PORT],
    });
    expect(await boot({ providers: [new Address()], imports: [hosts, ports] })).toEqual({
      url: 'shop:undefined',
      warnings: [
        'The field Address.port is not filled, because with it:\n' +
          'Address needs port, which is request-scoped.\n' +
          'Chain: Address.url → Address\n' +
          'Fix: There is no request at boot. Use a singleton, or move the method to a component. Or take @Inject off the field.',
      ],
    });
  });

  it('when the method of its key, which nothing else needs, cannot be wired', async () => {
    class Unwired {
      @Eventually.Provides(PORT, [token<number>('offset')]) port(offset: number) {
        return offset;
      }
    }
    expect(await boot({ providers: [new Address(), Unwired] })).toEqual({
      url: 'shop:undefined',
      warnings: [
        'The field Address.port is not filled, because with it:\n' +
          'Unwired.port needs offset, but nothing binds it.\n' +
          'Chain: Address.url → Address → Unwired.port\n' +
          'Fix: Add an @Eventually.Provides method for it, or put a module that exports it in the imports of forRoot(). Or take @Inject off the field.',
      ],
    });
  });

  it.each([false, true])('when that method fails, with skipFailed: %s', async (skipFailed) => {
    class Broken {
      @Eventually.Provides(PORT, []) async port(): Promise<number> {
        throw new Error('none is free');
      }
    }
    const { url, warnings } = await boot({ providers: [new Address(), Broken], skipFailed });
    expect(url).toBe('shop:undefined');
    expect(warnings).toContain(
      'The field Address.port is not filled, as port failed: none is free',
    );
  });

  it('when it cannot be assigned', async () => {
    const address = Object.defineProperty(new Address(), 'port', { writable: false });
    expect(await boot({ providers: [address, Ports] })).toEqual({
      url: 'shop:undefined',
      warnings: [
        expect.stringMatching(
          /^The field Address.port is not filled, as it cannot be assigned: .*read only/,
        ),
      ],
    });
  });
});

it('warns that it does not call the @InjectMethod of an instance', async () => {
  class Prepared extends Address {
    @InjectMethod() prepare() {
      this.host = 'prepared';
    }
  }
  expect(await boot({ providers: [new Prepared(), Ports] })).toEqual({
    url: 'shop:80',
    warnings: [
      'Prepared.prepare is an @InjectMethod of an instance in a boot graph, which never calls it.\n' +
        'Fix: Use fields with @Inject, or make it an @Eventually.Runs effect.',
    ],
  });
});

describe('an @InjectNeed field of an instance', () => {
  class Patient {
    @InjectNeed(lazy(PORT)) port!: Lazy<number>;
    @Exposed() @Eventually.Provides(URL, []) async url() {
      return `:${await this.port()}`;
    }
  }

  it('is filled in its form', async () => {
    expect(await boot({ providers: [new Patient(), Ports] })).toEqual({ url: ':80', warnings: [] });
  });

  it('is a wiring error if it cannot be', async () => {
    expect(await problemsOf(boot({ providers: [new Patient()] }))).toBe(
      '(missing-key) Patient needs lazy(port), but nothing binds it.\n' +
        'Chain: Patient.url → Patient\n' +
        'Fix: Add an @Eventually.Provides method for it, or put a module that exports it in the imports of forRoot().',
    );
  });
});
