import { describe, expect, it } from '@jest/globals';
import { build, NOT_YET, problemsOf } from '../../test-support/wiring.fixture.js';
import { ProducerModule, Produces, ProductionComponent } from '../index.js';
import { ProductionSubcomponent, token, type Key } from '../index.js';
import { testComponent } from '../testing/index.js';

const SKU = token<string>('sku');
const PRICE = token<number>('price');
const TOTAL = token<number>('total');

@ProducerModule()
class Prices {
  @Produces(PRICE, [SKU]) price(sku: string) {
    return sku.length;
  }
}

class Line extends ProductionSubcomponent({
  modules: [Prices],
  inputs: { sku: SKU },
  entryPoints: { price: PRICE },
}) {}

@ProducerModule({ subcomponents: [Line] })
class Totals {
  @Produces(TOTAL, [Line]) total(line: Line) {
    return line.produce('price', { sku: 'kettle' });
  }
}

const orderOf = (modules: Key[], subcomponents: Key[] = []) =>
  class Order extends ProductionComponent({
    modules,
    subcomponents,
    entryPoints: { total: TOTAL },
  }) {};

describe('the subcomponents of a module', () => {
  @ProducerModule({ includes: [Totals] })
  class Including {}
  @ProducerModule()
  class Extending extends Totals {}

  it.each([Totals, Including, Extending])('are children of a component with %p', async (module) => {
    expect(await (await build(orderOf([module]))).produce('total')).toBe(6);
  });

  it('count once if the component lists them too', async () => {
    expect(await (await build(orderOf([Totals], [Line]))).produce('total')).toBe(6);
  });

  it('go with the module when a test replaces it', async () => {
    class Flat extends ProductionSubcomponent({
      inputs: { price: PRICE },
      entryPoints: { price: PRICE },
    }) {}
    @ProducerModule({ subcomponents: [Flat] })
    class FlatTotals {
      @Produces(TOTAL, [Flat]) total(flat: Flat) {
        return flat.produce('price', { price: 1 });
      }
    }
    const order = await testComponent(orderOf([Totals]))
      .replaceModule(Totals, FlatTotals)
      .compile();

    expect(await order.produce('total')).toBe(1);
  });
});

describe('wrong subcomponents of a module are a wiring error', () => {
  it('when they are none', async () => {
    @ProducerModule({ subcomponents: [Prices, NOT_YET] })
    class Wrong {}
    expect(await problemsOf(build(orderOf([Totals, Wrong])))).toBe(
      '(invalid-declaration) Item 1 of the subcomponents of Wrong is Prices, which is no subcomponent.\n' +
        'Fix: Make it extend ProductionSubcomponent({ … }).\n\n' +
        '(invalid-key) Item 2 of the subcomponents of Wrong is undefined. The likely cause is a circular import, which reads it before its file has run.\n' +
        'Fix: Move it to a file that does not import this one.',
    );
  });

  it('when they are not in an array', async () => {
    @ProducerModule({ subcomponents: Line as never })
    class Wrong {}
    expect(await problemsOf(build(orderOf([Totals, Wrong])))).toBe(
      '(invalid-declaration) The subcomponents of Wrong are not an array.\n' +
        'Fix: Write subcomponents: […].',
    );
  });

  it('when one would be its own descendant', async () => {
    @ProducerModule({ subcomponents: [Line] })
    class Nesting extends Prices {}
    const test = testComponent(orderOf([Totals])).replaceModule(Prices, Nesting);
    expect(await problemsOf(test.compile())).toBe(
      '(invalid-declaration) Item 1 of the subcomponents of Nesting is Line, which would be its own descendant.\n' +
        'Fix: List it in a module that Line does not have.',
    );
  });
});
