import { describe, expect, it } from '@jest/globals';
import { createApp, RecordingLogger } from '../../../test-support/harness.fixture.js';
import { from, input, optional } from '../../index.js';
import { producer, ProducerModule, Produces, ProductionComponent } from '../../index.js';
import { ProductionSubcomponent, token } from '../../index.js';

const [SKU, COUPON, PRICE] = ['SKU', 'coupon', 'price'].map((name) => token<string>(name));

async function warnings(options: object) {
  class Page extends ProductionComponent(options) {}
  const logger = new RecordingLogger();
  await createApp({ providers: Page.providers }, {}, logger);
  return logger.eventual('warn').join('\n\n');
}

describe('a warning', () => {
  @ProducerModule()
  class Prices {
    @Produces(PRICE, [optional(COUPON)])
    price(coupon?: string) {
      return coupon ? '80' : '100';
    }
  }
  const discount = producer('discount', { coupon: COUPON }, ({ coupon }) => coupon);

  it("is given for a module of both parent and child that needs the child's key", async () => {
    const line = { modules: [Prices], entryPoints: { price: PRICE } };
    class Line extends ProductionSubcomponent({ ...line, inputs: { coupon: COUPON } }) {}
    class Plain extends ProductionSubcomponent({ ...line, inputs: { sku: SKU } }) {}

    expect(await warnings({ modules: [Prices], subcomponents: [Line] })).toMatchInlineSnapshot(`
      "Prices.price needs optional(coupon), and does not see what Line binds for it: both Page and Line list Prices, so it belongs to Page.
      Fix: Take Prices out of Page to run it in each run of Line, or out of Line to share the values of Page."
    `);
    expect(await warnings({ modules: [Prices], subcomponents: [Plain] })).toBe('');
    expect(await warnings({ subcomponents: [Line] })).toBe('');
  });

  it('is given for an optional input that fills a required need, in a child too', async () => {
    const inputs = { coupon: optional(COUPON) };
    class Line extends ProductionSubcomponent({
      bindings: [discount],
      entryPoints: { discount },
    }) {}

    expect(await warnings({ inputs, entryPoints: { discount } })).toMatchInlineSnapshot(`
      "discount needs coupon, but the input "coupon" of Page is optional, so it may get undefined.
      Chain: Page.discount → discount
      Fix: Ask for optional(coupon), or take optional() off the input "coupon" of Page."
    `);
    expect(await warnings({ inputs, subcomponents: [Line] })).toContain('discount needs coupon');
    expect(await warnings({ inputs, modules: [Prices], entryPoints: { price: PRICE } })).toBe('');
  });

  it('is not given for an input() whose type says that it is optional', async () => {
    const code = input('code', from.caller<string>(), { optional: true });

    expect(await warnings({ entryPoints: { code } })).toBe('');
  });

  it("is given for a dependency's optional entry point that fills a required need", async () => {
    class Account extends ProductionComponent({ entryPoints: { coupon: optional(COUPON) } }) {}
    const options = { dependencies: { account: Account }, entryPoints: { discount } };

    expect(await warnings(options)).toMatchInlineSnapshot(`
      "discount needs coupon, but the entry point Account.coupon is optional, so it may get undefined.
      Chain: Page.discount → discount
      Fix: Ask for optional(coupon), or take optional() off the entry point Account.coupon."
    `);
  });
});
