import { describe, expect, it } from '@jest/globals';
import { Module } from '@nestjs/common';
import { createApp } from '../../../test-support/harness.fixture.js';
import { EventualModule, Eventually, ProducerModule, Produces } from '../../index.js';
import {
  bootThatNeeds,
  ExposedRate,
  PRICE,
  PrivateRate,
  RATE,
} from '../../../test-support/missing-keys.fixture.js';
import { Repo, shopThatNeeds } from '../../../test-support/missing-keys.fixture.js';
import {
  bootProblems,
  build,
  problemsOf,
  wiringErrorOf,
} from '../../../test-support/wiring.fixture.js';

describe('a key that a boot graph misses', () => {
  it('is reported with the chain from an exposed value', async () => {
    class Prices {
      @Eventually.Provides(PRICE, [RATE]) price() {
        return 1;
      }
    }
    const error = await wiringErrorOf(createApp({}, { providers: [bootThatNeeds(PRICE), Prices] }));
    expect(error.message).toMatchInlineSnapshot(`
      "The boot graph has 1 problem in its wiring:

      1. Prices.price needs rate, but nothing binds it.
         Chain: Infra.page → Prices.price
         Fix: Add an @Eventually.Provides method for it, or put a module that exports it in the imports of forRoot()."
    `);
  });

  it('may be a provider of the module that imports the graph', async () => {
    const attempt = createApp({ providers: [Repo] }, { providers: [bootThatNeeds(Repo)] });
    expect(await problemsOf(attempt)).toMatchInlineSnapshot(`
      "(missing-key) Infra.page needs Repo, which is in AppModule, and this forRoot() cannot see the providers of a module that imports it.
      Fix: Move Repo to a module that exports it, and put that in the imports of this forRoot()."
    `);
  });

  it('may be in a module that the graph does not import', async () => {
    @Module({ providers: [Repo], exports: [Repo] })
    class DataModule {}
    const attempt = createApp({ imports: [DataModule] }, { providers: [bootThatNeeds(Repo)] });
    expect(await problemsOf(attempt)).toMatchInlineSnapshot(`
      "(missing-key) Infra.page needs Repo, which is in DataModule, a module that is not imported here.
      Fix: Add DataModule to the imports of this forRoot()."
    `);
  });

  it('may be private to the root graph', async () => {
    const imports = [EventualModule.forFeature({ providers: [bootThatNeeds(RATE)] })];
    expect(await problemsOf(createApp({ imports }, { providers: [PrivateRate] })))
      .toMatchInlineSnapshot(`
      "(missing-key) Infra.page needs rate, which is private to the boot graph of PrivateRate.rate.
      Fix: Add @Exposed() to PrivateRate.rate."
    `);
  });

  it('may be exposed by a graph beside it', async () => {
    const imports = [ExposedRate, bootThatNeeds(RATE)].map((each) =>
      EventualModule.forFeature({ providers: [each] }),
    );
    expect(await problemsOf(createApp({ imports }))).toMatchInlineSnapshot(`
      "(missing-key) Infra.page needs rate, which ExposedRate.rate exposes only to AppModule.
      Fix: Move the class of ExposedRate.rate to the providers of this forFeature()."
    `);
  });

  it('may exist only in runs', async () => {
    @ProducerModule()
    class Rates {
      @Produces(RATE) rate() {
        return 1;
      }
    }
    const attempt = createApp({ providers: [Rates] }, { providers: [bootThatNeeds(RATE)] });
    expect(await problemsOf(attempt)).toMatchInlineSnapshot(`
      "(missing-key) Infra.page needs rate, which Rates.rate makes only in runs.
      Fix: Add an @Eventually.Provides method for it, or put a module that exports it in the imports of forRoot()."
    `);
  });

  it('is reported for an effect too', async () => {
    class Infra {
      @Eventually.Runs([RATE]) warm() {}
    }
    expect(await bootProblems(Infra)).toMatchInlineSnapshot(`
      "(missing-key) Infra.warm needs rate, but nothing binds it.
      Fix: Add an @Eventually.Provides method for it, or put a module that exports it in the imports of forRoot()."
    `);
  });
});

it('lists the problems of every graph of the application in one error', async () => {
  const Shop = shopThatNeeds(RATE, { timeout: 0 });
  const error = await wiringErrorOf(build(Shop, {}, { providers: [bootThatNeeds(PRICE)] }));
  expect(error.message).toMatchInlineSnapshot(`
    "The application has 3 problems in its wiring:

    1. [boot] Infra.page needs price, but nothing binds it.
       Fix: Add an @Eventually.Provides method for it, or put a module that exports it in the imports of forRoot().

    2. [Shop] Shop has timeout: 0.
       Fix: Set timeout to a number of milliseconds above 0 and up to 2147483647.

    3. [Shop] Pages.page needs rate, but nothing binds it.
       Chain: Shop.page → Pages.page
       Fix: Give Shop a @Produces method or an input for it, or provide it in AppModule."
  `);
});
