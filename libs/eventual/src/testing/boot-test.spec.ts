import { beforeEach, expect, it } from '@jest/globals';
import { Inject } from '@nestjs/common';
import { RecordingMonitor } from '../../test-support/harness.fixture.js';
import { Eventually, Exposed, intoSet, setToken, token } from '../index.js';
import { problemsOf } from '../../test-support/wiring.fixture.js';
import { testBoot } from './index.js';

const [HOST, ADDRESS, DB, CACHE] = ['host', 'address', 'db', 'cache'].map((name) =>
  token<string>(name),
);
const CHECKS = setToken<string>('checks');
const ran: string[] = [];
beforeEach(() => void (ran.length = 0));

class Addresses {
  constructor(@Inject(HOST) private readonly host: string) {}
  @Eventually.Provides(ADDRESS) address() {
    ran.push('address');
    return `${this.host}:5432`;
  }
}

class Infra {
  @Exposed()
  @Eventually.Provides(DB, [ADDRESS], { dispose: () => ran.push('closed') })
  db(address: string) {
    ran.push('db');
    return `db at ${address}`;
  }
  @Exposed() @Eventually.Provides(intoSet(CHECKS)) check() {
    return 'db';
  }
  @Eventually.Provides(CACHE) cache() {
    return 'cache';
  }
  @Eventually.Runs([DB]) migrate(db: string) {
    ran.push(`migrate ${db}`);
  }
}

it('boots with what Nest would give, and disposes on close', async () => {
  const injector = await testBoot(Addresses, Infra).replace(HOST, 'test').join();
  expect(injector.get(DB)).toBe('db at test:5432');
  await injector.close();
  expect(ran).toEqual(['address', 'db', 'migrate db at test:5432', 'closed']);
});

it('replaces a private key, which stays private', async () => {
  await using injector = await testBoot(Addresses, Infra).replace(ADDRESS, 'fake').join();
  expect([injector.get(DB), injector.has(ADDRESS)]).toEqual(['db at fake', false]);
  expect(ran).not.toContain('address');
});

it('neither makes nor disposes a replaced key, nor makes what only it needed', async () => {
  const injector = await testBoot(Addresses, Infra).replace(DB, 'fake').join();
  expect(injector.get(DB)).toBe('fake');
  await injector.close();
  expect(ran).toEqual(['migrate fake']);
});

it('replaces a whole collection', async () => {
  await using injector = await testBoot(Infra)
    .replace(DB, '')
    .replace(CHECKS, new Set(['fake']))
    .join();
  expect([...injector.get(CHECKS)]).toEqual(['fake']);
});

it('replaces a class, effects and all', async () => {
  class InMemory {
    @Exposed() @Eventually.Provides(DB) db() {
      return 'memory';
    }
  }
  await using injector = await testBoot(Addresses, Infra).replaceModule(Infra, InMemory).join();
  expect(injector.get(DB)).toBe('memory');
  expect(ran).toEqual([]);
});

it('makes and shows a private key on request', async () => {
  await using injector = await testBoot(Infra).replace(DB, '').expose(CACHE).join();
  expect(injector.get(CACHE)).toBe('cache');
});

it('fails a key with a rejected promise, under the options of the boot', async () => {
  const cause = new Error('down');
  const test = () => testBoot(Infra).replace(ADDRESS, Promise.reject(cause));
  await expect(test().join()).rejects.toMatchObject({ code: 'EVENTUAL_BOOT', cause });
  await expect(test().join({ timeout: -1 })).rejects.toMatchObject({ code: 'EVENTUAL_WIRING' });
});

it('tells a monitor of the boot', async () => {
  const monitor = new RecordingMonitor();
  await (await testBoot(Infra).replace(ADDRESS, '').monitor(monitor).join()).close();
  expect(JSON.stringify(monitor.events)).toContain('Infra.migrate');
});

it('says how to give a key that is missing', async () => {
  expect(await problemsOf(testBoot(Addresses, Infra).join())).toMatchInlineSnapshot(`
    "(missing-key) new Addresses needs host, but nothing binds it.
    Chain: Infra.db → Addresses.address → new Addresses
    Fix: Give it to the test with replace(key, value)."
  `);
});

it('refuses to replace or expose what the graph does not have', async () => {
  const test = testBoot(Infra)
    .replace(DB, '')
    .replace(HOST, '')
    .replaceModule(Addresses, Addresses)
    .expose(ADDRESS);
  expect(await problemsOf(test.join())).toMatchInlineSnapshot(`
    "(invalid-declaration) The test replaces host, which the boot graph neither makes nor needs.
    Fix: Remove the replacement, or check that it is the same key.

    (invalid-declaration) The test replaces the module Addresses, which the boot graph does not list or include.
    Fix: Remove the replacement. To replace a provider, use replace(key, value).

    (invalid-declaration) The test exposes address, which the boot graph does not make.
    Fix: Add the class that provides it, or check that it is the same key."
  `);
});
