import { expect, it } from '@jest/globals';
import { Inject, Injectable, Module } from '@nestjs/common';
import { bind, InjectNeed, intoMap, lazyEach, mapToken, token, type Lazy } from 'nestjs-eventual';
import { ProducerModule, Produces } from 'nestjs-eventual';
import { ProductionComponent, ProductionSubcomponent } from 'nestjs-eventual';
import { createApp } from '../../libs/eventual/test-support/harness.fixture.js';
import { build } from '../../libs/eventual/test-support/wiring.fixture.js';

// #region assisted
const CURRENCY = token<string>('currency');
const AMOUNT = token<number>('amount');

@Injectable()
class Payment {
  constructor(
    @Inject(CURRENCY) readonly currency: string, // from the parent
    @Inject(AMOUNT) readonly amount: number, // assisted
  ) {}
}

class PaymentFactory extends ProductionSubcomponent({
  inputs: { amount: AMOUNT },
  bindings: [Payment],
  entryPoints: { payment: Payment },
}) {}

@Injectable()
class Instalments {
  constructor(private readonly payments: PaymentFactory) {}

  split(amounts: number[]) {
    return Promise.all(amounts.map((amount) => this.payments.produce('payment', { amount })));
  }
}

class Checkout extends ProductionComponent({
  inputs: { currency: CURRENCY },
  bindings: [Instalments],
  subcomponents: [PaymentFactory],
  entryPoints: { instalments: Instalments },
}) {}
// #endregion

it("builds an object from the caller's arguments and the graph's values", async () => {
  await using run = (await build(Checkout)).start({ currency: 'EUR' });

  expect(await (await run.get('instalments')).split([30, 70])).toEqual([
    { currency: 'EUR', amount: 30 },
    { currency: 'EUR', amount: 70 },
  ]);
});

// #region instances
const TAX = token<number>('tax');

@ProducerModule()
class TaxProducers {
  constructor(private readonly rate: number) {}

  @Produces(TAX, [AMOUNT])
  tax(amount: number) {
    return amount * this.rate;
  }
}

class Invoice extends ProductionComponent({
  modules: [TaxProducers],
  inputs: { amount: AMOUNT },
  entryPoints: { tax: TAX },
}) {}

@Module({ providers: [Invoice, { provide: TaxProducers, useValue: new TaxProducers(0.25) }] })
class InvoiceModule {}
// #endregion

it('calls the methods of a module that was built by hand', async () => {
  const app = await createApp({ imports: [InvoiceModule] });

  expect(await app.get(Invoice).produce('tax', { amount: 100 })).toBe(25);
});

it('takes an instance of a module for each run', async () => {
  // #region per-run
  class ForeignInvoice extends ProductionComponent({
    modules: [TaxProducers],
    inputs: { amount: AMOUNT, taxes: TaxProducers },
    entryPoints: { tax: TAX },
  }) {}
  // #endregion
  const invoices = (await createApp({ providers: [ForeignInvoice] })).get(ForeignInvoice);

  expect(await invoices.produce('tax', { amount: 100, taxes: new TaxProducers(0.5) })).toBe(50);
  expect(await invoices.produce('tax', { amount: 100, taxes: new TaxProducers(0) })).toBe(0);
});

// #region providers
interface Gateway {
  charge(): string;
}

class CardGateway implements Gateway {
  charge = () => 'charged the card';
}

class BankGateway implements Gateway {
  charge = () => 'debited the account';
}

const GATEWAYS = mapToken<string, Gateway>('gateways');

class Till {
  @InjectNeed(lazyEach(GATEWAYS)) gateways!: ReadonlyMap<string, Lazy<Gateway>>;

  async charge(method: string) {
    const gateway = await this.gateways.get(method)?.(); // only this one is built
    return gateway?.charge();
  }
}

class Sale extends ProductionComponent({
  bindings: [
    Till,
    bind(intoMap(GATEWAYS, 'card')).toClass(CardGateway),
    bind(intoMap(GATEWAYS, 'bank')).toClass(BankGateway),
  ],
  entryPoints: { till: Till },
}) {}
// #endregion

it('builds only the entry of a map that is chosen', async () => {
  await using run = (await build(Sale)).start();
  const till = await run.get('till');

  expect(await till.charge('bank')).toBe('debited the account');
  expect([...till.gateways.values()].map(({ started }) => started)).toEqual([false, true]);
});
