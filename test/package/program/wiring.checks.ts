import assert from 'node:assert/strict';
import { Inject, Injectable, Module, Scope } from '@nestjs/common';
import { EventualModule, Eventually, EventualWiringError, Exposed } from 'nestjs-eventual';
import { ProducerModule, Produces, ProductionComponent, token } from 'nestjs-eventual';
import { createContext, moduleOf, rejectionOf, withContext, type Checks } from './harness.js';
import { Database, DATABASE_URL, Infrastructure, ProductPage, shop } from './shop.js';

const TOTAL = token<number>('total');

async function wiringErrorOf(booting: Promise<unknown>): Promise<EventualWiringError> {
  const error = await rejectionOf(booting);
  assert.ok(error instanceof EventualWiringError, String(error));
  return error;
}

export const wiringChecks: Checks = {
  async 'lists every problem in one error, with its remedy'() {
    @Injectable()
    class Rates {}
    @Module({ providers: [Rates] })
    class RatesModule {}
    @Injectable({ scope: Scope.REQUEST })
    class Session {}
    @ProducerModule()
    class Totals {
      @Produces(TOTAL, [Rates, Session])
      total(_rates: Rates, _session: Session) {
        return 1;
      }
    }
    class Basket extends ProductionComponent({
      modules: [Totals],
      entryPoints: { total: TOTAL },
    }) {}

    const { message } = await wiringErrorOf(
      createContext({
        imports: [EventualModule.forRoot(), RatesModule],
        providers: [Session, ...Basket.providers],
      }),
    );
    assert.deepEqual(message.split('\n'), [
      'Basket has 2 problems in its wiring:',
      '',
      '1. Totals.total needs Rates, which is private to RatesModule.',
      '   Chain: Basket.total → Totals.total',
      '   Fix: Add Rates to the exports of RatesModule.',
      '',
      '2. Totals.total needs Session, which is request-scoped.',
      '   Chain: Basket.total → Totals.total',
      "   Fix: Ask for scoped(Session), which resolves it for each run's request.",
    ]);
  },

  async 'reports a cycle through an ordinary provider instead of hanging'() {
    @Injectable()
    class Ledger {
      constructor(@Inject(TOTAL) readonly total: number) {}
    }
    class Totals {
      @Exposed()
      @Eventually.Provides(TOTAL, [Ledger])
      total(ledger: Ledger) {
        return ledger.total;
      }
    }
    const ledgers = moduleOf({ providers: [Ledger], exports: [Ledger] });
    const root = EventualModule.forRoot({ imports: [ledgers], providers: [Totals] });
    const { problems } = await wiringErrorOf(createContext({ imports: [root] }));
    assert.deepEqual(
      problems.map(({ kind }) => kind),
      ['cycle'],
    );
    assert.match(problems[0].message, /Ledger needs total from Totals\.total/);
  },

  async 'explains a provider that injects a private key of the boot graph'() {
    @Injectable()
    class Pinger {
      constructor(@Inject(DATABASE_URL) readonly url: string) {}
    }
    const { message } = await wiringErrorOf(createContext(shop({ providers: [Pinger] })));
    assert.match(message, /Pinger injects database url, which is private to the boot graph/);
  },

  async 'says when forRoot is missing'() {
    const database = { provide: Database, useValue: new Database('plain') };
    const { message } = await wiringErrorOf(
      createContext({ providers: [database, ...ProductPage.providers] }),
    );
    assert.match(message, /ProductPage needs EventualModule\.forRoot\(\)/);
  },

  async 'infers keys from emitted types, or says that there are none'() {
    class Totals {
      @Exposed()
      @Eventually.Provides(TOTAL)
      total(database: Database) {
        return database.url.length;
      }
    }
    const metadata = { imports: [EventualModule.forRoot({ providers: [Infrastructure, Totals] })] };
    if (process.env.EMITTED_METADATA === 'none') {
      const { message } = await wiringErrorOf(createContext(metadata));
      assert.match(message, /Parameter 1 of Totals\.total has no known type.*esbuild emits none/);
    } else {
      await withContext(metadata, (app) => assert.equal(app.get(TOTAL), 4));
    }
  },
};
