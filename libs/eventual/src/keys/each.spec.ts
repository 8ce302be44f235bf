import { describe, expect, it } from '@jest/globals';
import { type Provider } from '@nestjs/common';
import { deferred, flush, rejectionOf } from '../../test-support/harness.fixture.js';
import { build } from '../../test-support/wiring.fixture.js';
import { each, from, input } from '../index.js';
import { producer } from '../index.js';
import { ProductionComponent } from '../index.js';
import { settled, type Need } from '../index.js';

const skus = input('skus', from.caller<string[]>());
const sku = input('sku', from.caller<string>());
const title = producer('title', { sku }, ({ sku }) => sku.toUpperCase());

function counter(needs = {}) {
  let made = 0;
  return producer('count', needs, () => ++made);
}

/** What an entry point gives for the list a, b. */
async function valueOf(all: Need, options = {}, inputs = {}, providers: Provider[] = []) {
  class List extends ProductionComponent({ entryPoints: { all }, ...options }) {}
  const lists = await build(List, { providers });
  return lists.produce('all', { skus: ['a', 'b'], ...inputs } as never);
}

function gated() {
  const gates = { a: deferred<string>(), b: deferred<string>(), c: deferred<string>() };
  const signals: Record<string, AbortSignal> = {};
  const card = producer('card', { sku, signal: AbortSignal }, ({ sku, signal }) => {
    signals[sku] = signal;
    return gates[sku as 'a'].promise;
  });
  return { gates, signals, card };
}

describe('each()', () => {
  it('gives the values in the order of the list, whichever is ready first', async () => {
    const { gates, card } = gated();
    const cards = producer('cards', { cards: each(skus, sku, card) }, ({ cards }) => cards);
    gates.b.resolve('B');
    const result = valueOf(cards);
    await flush();
    gates.a.resolve('A');

    expect(await result).toEqual(['A', 'B']);
  });

  it('takes an empty list, repeated elements and the item itself', async () => {
    expect(await valueOf(each(skus, sku, title), {}, { skus: [] })).toEqual([]);
    expect(await valueOf(each(skus, sku, counter({ sku })), {}, { skus: ['a', 'a'] })).toEqual([
      1, 2,
    ]);
    expect(await valueOf(each(skus, sku, sku))).toEqual(['a', 'b']);
    expect(await valueOf(each(skus, sku, counter()))).toEqual([1, 1]);
  });

  it('makes what depends on the item for each element, and the rest once', async () => {
    const shared = counter();
    const card = producer('card', { own: counter({ title }), shared }, (all) => all);
    const page = producer('page', { cards: each(skus, sku, card), shared }, (all) => all);

    expect(await valueOf(page)).toEqual({
      cards: [
        { own: 1, shared: 1 },
        { own: 2, shared: 1 },
      ],
      shared: 1,
    });
  });

  it("hides the enclosing run's item, and leaves it to what is outside", async () => {
    const page = producer('page', { title, others: each(skus, sku, title) }, (all) => all);

    expect(await valueOf(page, {}, { sku: 'z' })).toEqual({ title: 'Z', others: ['A', 'B'] });
  });

  it('adds no input for the item unless something outside needs it', async () => {
    class List extends ProductionComponent({ entryPoints: { all: each(skus, sku, title) } }) {}
    await using run = (await build(List)).start({ skus: ['a'] });

    expect(await run.get('all')).toEqual(['A']);
  });

  it('nests, and makes each value as far out as it can', async () => {
    const size = input('size', from.caller<number>());
    const sizes = producer('sizes', {}, () => [1, 2]);
    const needs = { title, size, once: counter(), perSku: counter({ sku }) };
    const cell = producer('cell', needs, (all) => Object.values(all).join(' '));

    expect(await valueOf(each(skus, sku, each(sizes, size, cell)))).toEqual([
      ['A 1 1 1', 'A 2 1 1'],
      ['B 1 1 2', 'B 2 1 2'],
    ]);
  });

  it('nests over the same item', async () => {
    const variants = producer('variants', { sku }, ({ sku }) => [`${sku}1`, `${sku}2`]);

    expect(await valueOf(each(skus, sku, each(variants, sku, title)))).toEqual([
      ['A1', 'A2'],
      ['B1', 'B2'],
    ]);
  });

  it("goes once through an inner list that does not depend on the outer's item", async () => {
    const card = producer('card', { sku, all: each(skus, sku, counter({ sku })) }, (all) => all);

    expect(await valueOf(each(skus, sku, card))).toEqual([
      { sku: 'a', all: [1, 2] },
      { sku: 'b', all: [1, 2] },
    ]);
  });

  it('fails at once with the first element that fails, and cancels the others', async () => {
    const { gates, signals, card } = gated();
    const failure = rejectionOf(valueOf(each(skus, sku, card)));
    while (!signals.b) await flush();
    gates.b.reject(new Error('down'));

    expect((await failure).message).toBe('down');
    expect(signals.a.aborted).toBe(true);
    gates.a.resolve('late');
  });

  it('gives every result if the key is settled, and keeps to its concurrency', async () => {
    const { gates, signals, card } = gated();
    const all = each(skus, sku, settled(card), { concurrency: 2 });
    const result = valueOf(all, {}, { skus: ['a', 'b', 'c'] });
    while (!signals.b) await flush();
    await flush();
    expect(Object.keys(signals)).toEqual(['a', 'b']);
    gates.b.reject('down');
    gates.c.resolve('C');
    while (!signals.c) await flush();
    gates.a.resolve('A');

    expect(await result).toEqual([
      { status: 'fulfilled', value: 'A' },
      { status: 'rejected', reason: 'down' },
      { status: 'fulfilled', value: 'C' },
    ]);
  });

  it("closes an element's run with its own outcome, when its value is ready", async () => {
    const disposed: string[] = [];
    const lock = producer('lock', { sku }, ({ sku }) => sku, {
      dispose: (sku, outcome) => disposed.push(`${sku} ${outcome}`),
    });
    const card = producer('card', { lock }, async ({ lock }) =>
      lock === 'a' ? lock : Promise.reject(new Error('down')),
    );
    const all = each(skus, sku, settled(card));
    class List extends ProductionComponent({ entryPoints: { all } }) {}
    await using run = (await build(List)).start({ skus: ['a', 'b'] });
    await run.get('all');
    await flush();

    expect(disposed.sort()).toEqual(['a succeeded', 'b failed']);
  });
});
