import { describe, expect, it } from '@jest/globals';
import type { ModuleMetadata } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { closeAfterTest, flush } from '../../test-support/harness.fixture.js';
import { moduleOf } from '../../test-support/application.fixture.js';
import { problemsOf } from '../../test-support/wiring.fixture.js';
import { EventualModule, Eventually, Exposed, ProducerModule, Produces } from '../index.js';
import { optional, ProductionComponent, token } from '../index.js';

const GREETING = token<string>('greeting');

class Api {
  greet() {
    return 'real';
  }
}

@ProducerModule()
class Producers {
  @Produces(GREETING, [Api])
  greeting(api: Api) {
    return api.greet();
  }
}
class Page extends ProductionComponent({ modules: [Producers], entryPoints: { text: GREETING } }) {}

class Greeter {
  @Exposed()
  @Eventually.Provides(GREETING, [Api])
  greeting(api: Api) {
    return api.greet();
  }
}

/** As the libraries of automatic mocks do, it has a function under every name. */
const mocker = () =>
  new Proxy({}, { get: (_, name) => (name === 'then' ? undefined : () => 'mock') });

async function compile(metadata: ModuleMetadata) {
  return closeAfterTest(await Test.createTestingModule(metadata).useMocker(mocker).compile());
}

describe('useMocker', () => {
  const missingRoot = (where: string) =>
    `(missing-module) ${where} needs EventualModule.forRoot(), which the application does not import.
Fix: Add EventualModule.forRoot() to the imports of the root module.`;

  it('does not stand in for forRoot()', async () => {
    expect(await problemsOf(compile({ providers: Page.providers }))).toBe(missingRoot('Page'));
    const imports = [EventualModule.forFeature({ providers: [Greeter] })];
    expect(await problemsOf(compile({ imports }))).toBe(missingRoot('EventualModule.forFeature()'));
  });

  it('fills what a component asks of Nest', async () => {
    const app = await compile({ imports: [EventualModule.forRoot()], providers: Page.providers });
    expect(await app.get(Page).produce('text')).toBe('mock');
  });

  it('does so wherever the component is, and whatever else it waits for', async () => {
    const SLOW = token<string>('slow');
    class Late extends ProductionComponent({
      modules: [Producers],
      entryPoints: { slow: SLOW, text: GREETING, extra: optional(token<Api>('extra')) },
    }) {}
    const slow = { provide: SLOW, useFactory: () => flush().then(() => 'slow') };
    let module = moduleOf({ providers: [slow, ...Late.providers] });
    for (let depth = 0; depth < 30; depth++) module = moduleOf({ imports: [module] });
    const late = (await compile({ imports: [EventualModule.forRoot(), module] })).get(Late);
    expect(await late.produce('text')).toBe('mock');
    expect((await late.produce('extra'))?.greet()).toBe('mock');
  });

  it('does not fill what only a boot method asks for', async () => {
    const imports = [EventualModule.forRoot({ providers: [Greeter] })];
    expect(await problemsOf(compile({ imports }))).toMatch(
      /^\(missing-key\) Greeter.greeting needs Api/,
    );
  });
});
