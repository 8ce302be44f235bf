import { expect, it, jest } from '@jest/globals';
import { rejectionOf } from '../../test-support/harness.fixture.js';
import { optional, ProductionSubcomponent, token, type Need } from '../index.js';
import { describeEachPath } from '../../test-support/sketch.fixture.js';

const SKU = token<unknown>('sku');
const COUPON = token<unknown>('coupon');

describeEachPath('the inputs of a run', (sketch) => {
  async function setUp() {
    const g = sketch();
    const both = g.method('both', [SKU, optional(COUPON)], (...values) => values);
    const component = await g.compile({
      inputs: { sku: SKU, coupon: optional(COUPON) },
      entryPoints: { both, neither: g.value('neither'), sku: SKU },
      timeout: 100,
    });
    return { g, component };
  }

  it.each([[{}], [{ sku: undefined }], [undefined], [null]])(
    'refuses %j before anything runs, even for an entry point that needs no input',
    async (inputs) => {
      const { g, component } = await setUp();
      const refusal = { code: 'EVENTUAL_INPUT', input: 'sku' };

      expect(await rejectionOf(component.produce('neither', inputs as never))).toMatchObject(
        refusal,
      );
      expect(() => component.start(inputs as never)).toThrow(expect.objectContaining(refusal));
      expect([g.started, g.monitor.events, jest.getTimerCount()]).toEqual([[], [], 0]);
    },
  );

  it.each([null, 0, false, ''])('accepts %p, and an optional input left out', async (sku) => {
    const { component } = await setUp();

    expect(await component.produce('both', { sku })).toStrictEqual([sku, undefined]);
    expect(await component.produce('sku', { sku })).toBe(sku);
  });

  it.each(['constructor', 'toString', '__proto__'])(
    'does not take the %s of every object for an input of that name',
    async (name) => {
      const compile = (need: Need) =>
        sketch().compile({ inputs: { [name]: need }, entryPoints: { sku: optional(SKU) } });
      const [lenient, strict] = [await compile(optional(SKU)), await compile(SKU)];

      expect(await lenient.produce('sku', {})).toBeUndefined();
      expect(await lenient.produce('sku', { [name]: String })).toBe(String);
      expect(await rejectionOf(strict.produce('sku', {}))).toMatchObject({ input: name });
    },
  );

  it('reads the inputs at the start, so that the caller may reuse the object', async () => {
    const { component } = await setUp();
    const inputs = { sku: 'first', coupon: 'ten' };
    const run = component.start(inputs);

    inputs.sku = 'second';
    expect(await run.get('both')).toEqual(['first', 'ten']);
  });

  it('rejects an unknown entry point, and leaves an open run working', async () => {
    const { component } = await setUp();
    const run = component.start({ sku: 1 });
    const refusal = { code: 'EVENTUAL_WIRING', message: expect.stringContaining('toString') };

    expect(await rejectionOf(run.get('toString' as never))).toMatchObject(refusal);
    expect(await rejectionOf(component.produce('toString' as never, { sku: 1 }))).toMatchObject(
      refusal,
    );
    expect(await run.get('sku')).toBe(1);
  });

  it('checks the inputs of a child too', async () => {
    const g = sketch();
    class Line extends ProductionSubcomponent({
      inputs: { sku: SKU },
      entryPoints: { sku: SKU },
    }) {}
    const line = (await g.compile({ subcomponents: [Line] })).start().child(Line);

    expect(await rejectionOf(line.produce('sku', {} as never))).toMatchObject({
      code: 'EVENTUAL_INPUT',
      component: 'Line',
      input: 'sku',
    });
    expect(await line.produce('sku', { sku: 1 })).toBe(1);
  });
});
