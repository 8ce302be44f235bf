import { beforeEach, describe, expect, it } from '@jest/globals';
import { bind, intoMap, intoSet, lazy, lazyEach, mapToken, optional } from '../index.js';
import { provider, setToken, settledEach, token, type Run } from '../index.js';
import { ProducerModule, Produces, ProductionComponent, ProductionSubcomponent } from '../index.js';
import { build, problemsOf } from '../../test-support/wiring.fixture.js';

const [RATE, COUNT, PRICE, SIZE, WEIGHT, TOTAL] = [
  'rate',
  'count',
  'price',
  'size',
  'weight',
  'total',
].map((name) => token<number>(name));
const GIFT = token<string>('gift');
const NOTE = token<string>('note');
const TAGS = setToken<string>('tags');
const FEES = mapToken<string, number>('fees');
const log: string[] = [];
beforeEach(() => void (log.length = 0));
const logged = (name: string) => ({ dispose: () => log.push(`dispose ${name}`) });

@ProducerModule()
class Parts {
  @Produces(WEIGHT, [SIZE, PRICE, RATE]) weight(size: number, price: number, rate: number) {
    return size * price + rate;
  }
  @Produces(intoSet(TAGS)) tag() {
    return 'part';
  }
}
class Part extends ProductionSubcomponent({
  modules: [Parts],
  inputs: { size: SIZE },
  entryPoints: { weight: WEIGHT, tags: TAGS },
}) {}

@ProducerModule()
class Lines {
  @Produces(PRICE, [COUNT, RATE], logged('price')) price(count: number, rate: number) {
    log.push('price');
    return count * rate;
  }
  @Produces(intoSet(TAGS)) tag() {
    return 'line';
  }
  @Produces(intoMap(FEES, 'line')) fee() {
    return 2;
  }
}
class Line extends ProductionSubcomponent({
  modules: [Lines],
  bindings: [bind(GIFT).toValue('ribbon')],
  inputs: { count: COUNT },
  subcomponents: [Part],
  entryPoints: {
    price: PRICE,
    tags: TAGS,
    eachTag: settledEach(TAGS),
    fees: lazyEach(FEES),
    gift: optional(GIFT),
    note: NOTE,
    rate: lazy(RATE),
    anew: provider(RATE),
  },
}) {}
class Voucher extends ProductionSubcomponent({
  entryPoints: { tags: TAGS, gift: optional(GIFT) },
}) {}

@ProducerModule()
class Orders {
  @Produces(RATE, logged('rate')) async rate() {
    log.push('rate');
    return 10;
  }
  @Produces(NOTE, [optional(GIFT)]) note(gift?: string) {
    return `gift: ${gift}`;
  }
  @Produces(intoSet(TAGS)) tag() {
    log.push('tag');
    return 'order';
  }
  @Produces(intoMap(FEES, 'order')) fee() {
    log.push('fee');
    return 1;
  }
  @Produces(TOTAL, [Line]) async total(line: Line) {
    const prices = await Promise.all([1, 2].map((count) => line.produce('price', { count })));
    return prices[0] + prices[1];
  }
}
class Order extends ProductionComponent({
  modules: [Orders],
  subcomponents: [Line, Voucher],
  entryPoints: { total: TOTAL, tags: TAGS, gift: optional(GIFT) },
}) {}

const start = async () => (await build(Order)).start();

describe('a child', () => {
  it('shares the values of its parent, made once and owned by the parent', async () => {
    const run = await start();
    expect(await run.get('total')).toBe(30);
    expect(log.toSorted()).toEqual(['dispose price', 'dispose price', 'price', 'price', 'rate']);
    await run.close();
    expect(log.slice(5)).toEqual(['dispose rate']);
  });

  it('sees every ancestor', async () => {
    const line = (await start()).child(Line).start({ count: 2 });
    expect(await line.child(Part).produce('weight', { size: 3 })).toBe(70);
    expect(await line.child(Part).produce('weight', { size: 1 })).toBe(30);
    expect(log).toEqual(['rate', 'price']);
  });

  it('adds to collections for itself and its descendants alone', async () => {
    const run = await start();
    const line = run.child(Line).start({ count: 1 });
    expect([...(await line.child(Part).produce('tags', { size: 1 }))]).toEqual([
      'order',
      'line',
      'part',
    ]);
    expect(await line.get('eachTag')).toMatchObject([{ value: 'order' }, { value: 'line' }]);
    expect([...(await run.child(Voucher).produce('tags'))]).toEqual(['order']);
    expect([...(await run.get('tags'))]).toEqual(['order']);
    expect(log).toEqual(['tag']);
  });

  it('fills what is optional to its parent, for itself alone', async () => {
    const run = await start();
    const line = run.child(Line).start({ count: 1 });
    expect([await line.get('gift'), await line.get('note')]).toEqual(['ribbon', 'gift: undefined']);
    expect([await run.get('gift'), await run.child(Voucher).produce('gift')]).toEqual([
      undefined,
      undefined,
    ]);
  });

  it('starts nothing of its parent through a handle that it does not call', async () => {
    const line = (await start()).child(Line).start({ count: 1 });
    const [rate, fees, anew] = await Promise.all([
      line.get('rate'),
      line.get('fees'),
      line.get('anew'),
    ]);
    expect([[...fees.keys()], log]).toEqual([['order', 'line'], []]);
    expect([await rate(), await fees.get('order')!(), await anew()]).toEqual([10, 1, 10]);
    expect(log).toEqual(['rate', 'fee', 'rate']);
  });

  it('checks its own inputs', async () => {
    const attempt = (await start()).child(Line).produce('price', {} as never);
    await expect(attempt).rejects.toMatchObject({
      code: 'EVENTUAL_INPUT',
      component: 'Line',
      input: 'count',
    });
    expect(log).toEqual([]);
  });

  it('can ask for a sibling through its parent', async () => {
    class Wrap extends ProductionSubcomponent({ entryPoints: { line: Line } }) {}
    class Shop extends ProductionComponent({ modules: [Orders], subcomponents: [Wrap, Line] }) {}
    const line = await (await build(Shop)).start().child(Wrap).start().get('line');
    expect(await line.produce('price', { count: 4 })).toBe(40);
  });

  it('is reached only from the run of its own parent', async () => {
    const run = await start();
    expect(await problemsOf((async () => run.child(Part))())).toMatchInlineSnapshot(`
      "(invalid-declaration) Part is not among the subcomponents of Order.
      Fix: Add it to the subcomponents option."
    `);
  });

  it('may lie hundreds of levels down', async () => {
    type Level = new () => { start(): Run };
    const levels: Level[] = [ProductionSubcomponent({ entryPoints: { rate: RATE } })];
    while (levels.length < 300)
      levels.unshift(ProductionSubcomponent({ subcomponents: [levels[0]] }));
    class Deep extends ProductionComponent({
      bindings: [bind(RATE).toValue(5)],
      subcomponents: [levels[0]],
    }) {}
    const top: Run = (await build(Deep)).start();
    const bottom = levels.reduce((run, level) => run.child(level).start(), top);
    expect(await bottom.get('rate')).toBe(5);
  });
});
