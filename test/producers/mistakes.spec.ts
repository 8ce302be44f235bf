import { describe, expect, it } from '@jest/globals';
import type { Provider } from '@nestjs/common';
import { bind, each, Eventually, Exposed, from, InjectNeed, input, intoSet } from 'nestjs-eventual';
import { producer, ProductionComponent, ProductionSubcomponent } from 'nestjs-eventual';
import { setToken, settled, token } from 'nestjs-eventual';
import { closeAfterTest } from '../../libs/eventual/test-support/harness.fixture.js';
import {
  bootProblems,
  build,
  problemsOf,
} from '../../libs/eventual/test-support/wiring.fixture.js';

const sku = input('sku', from.caller<string>());
const skus = input('skus', from.caller<string[]>());
const title = producer('title', { sku }, ({ sku }) => sku.toUpperCase());

function problems(options: object, providers: Provider[] = []) {
  class Page extends ProductionComponent(options) {}
  return problemsOf(build(Page, { providers }));
}

describe('a producer', () => {
  it("is refused among Nest's providers, as is an input", async () => {
    const providers = [title, { provide: sku, useValue: 'kettle' }];

    expect(await problems({ entryPoints: { title } }, providers)).toMatchInlineSnapshot(`
     "(invalid-declaration) Nest is told to provide title, which is a producer and exists only in a run.
     Fix: Remove that provider: a component has all that its entry points reach. To give title another value, put bind(title).toValue(…) in the component's bindings.

     (invalid-declaration) Nest is told to provide sku, which is an input and exists only in a run.
     Fix: Remove that provider: a component has all that its entry points reach. To give sku another value, put bind(sku).toValue(…) in the component's bindings."
    `);
  });

  it('is refused among the modules', async () => {
    expect(await problems({ modules: [title] })).toMatchInlineSnapshot(`
     "(invalid-declaration) title is in the modules of Page, but is no producer module.
     Fix: Remove it. A component has every producer and input that it reaches."
    `);
  });

  it('is refused in the bindings of both a child and its parent', async () => {
    class Line extends ProductionSubcomponent({ bindings: [title] }) {}

    expect(await problems({ bindings: [title], subcomponents: [Line] })).toMatchInlineSnapshot(`
     "(rebound-key) The producer title is in the bindings of both Line and its ancestor Page.
     Fix: Take it out of Page to make it in each run of Line, or out of Line to share it."
    `);
  });

  it('counts once if one component lists it twice', async () => {
    class Page extends ProductionComponent({ bindings: [title, title], entryPoints: { title } }) {}

    expect(await (await build(Page)).produce('title', { sku: 'cup' })).toBe('CUP');
  });
});

describe('a second input of one name', () => {
  const twin = input('sku', from.caller<string>());

  it('is refused as the item of an each()', async () => {
    expect(await problems({ entryPoints: { all: each(skus, twin, title) } }))
      .toMatchInlineSnapshot(`
     "(duplicate-key) each(skus, sku, title) gives a value to the input "sku", but needs a different input of that name.
     Chain: Page.all → each(skus, sku, title)
     Fix: Declare the input once and import it in both places, or rename one of them."
    `);
  });

  it('is refused among the inputs of a subcomponent', async () => {
    class Line extends ProductionSubcomponent({ inputs: { sku: twin }, entryPoints: { title } }) {}

    expect(await problems({ subcomponents: [Line] })).toMatchInlineSnapshot(`
     "(duplicate-key) Line gives a value to the input "sku", but needs a different input of that name.
     Fix: Declare the input once and import it in both places, or rename one of them."
    `);
  });

  it('is allowed where the two never meet', async () => {
    class Page extends ProductionComponent({
      entryPoints: { title, all: each(skus, twin, twin) },
    }) {}
    const page = await build(Page);

    expect(await page.produce('all', { skus: ['pot'] })).toEqual(['pot']);
  });
});

describe('each()', () => {
  it('is refused with a key whose value its element would close', async () => {
    const LOCKS = setToken<string>('locks');
    const lock = producer('lock', { sku }, ({ sku }) => sku, { dispose: () => {} });
    class Line extends ProductionSubcomponent({ entryPoints: { title } }) {}

    expect(
      await problems({
        bindings: [bind(intoSet(LOCKS)).to(lock)],
        subcomponents: [Line],
        entryPoints: { locks: each(skus, sku, LOCKS), lines: each(skus, sku, Line) },
      }),
    ).toMatchInlineSnapshot(`
     "(invalid-declaration) Page.locks needs each(skus, sku, locks), but lock has dispose, and an element's run closes as soon as its value is ready.
     Fix: Give each() a key that uses locks and returns what is to be kept.

     (invalid-declaration) Page.lines needs each(skus, sku, Line), but Line is a subcomponent, and an element's run closes as soon as its value is ready.
     Fix: Give each() a key that uses Line and returns what is to be kept."
    `);
  });

  it('keeps to its elements a subcomponent that needs the item', async () => {
    class Line extends ProductionSubcomponent({ entryPoints: { title } }) {}
    const card = producer('card', { line: Line }, ({ line }) => line.produce('title'));
    class Page extends ProductionComponent({
      subcomponents: [Line],
      entryPoints: { cards: each(skus, sku, card) },
    }) {}
    const run = closeAfterTest((await build(Page)).start({ skus: [] }));

    expect(await problemsOf(Promise.resolve().then(() => run.child(Line)))).toMatchInlineSnapshot(`
      "(invalid-declaration) Line needs the item of an each(), and Page has that only inside the elements.
      Fix: Ask for Line there, or list the item among the inputs of Page."
    `);
  });

  it('is refused inside another form', async () => {
    const all = settled(each(skus, sku, title) as never);

    expect(await problems({ entryPoints: { all } })).toMatchInlineSnapshot(`
     "(invalid-key) The key of the entry point Page.all is each(skus, sku, title), which is no key.
     Fix: Add a producer that needs this each() and returns its list, and use that."
    `);
  });
});
it('gives a remedy that fits a cycle through an injected field', async () => {
  const POOL = token<number>('pool');
  class Setup {
    @InjectNeed(POOL) injected!: number;
    @Exposed() @Eventually.Provides(POOL, []) pool() {
      return 1;
    }
  }

  expect(await bootProblems(new Setup())).toMatchInlineSnapshot(`
    "(cycle) Setup.pool needs its own result:
      Setup.pool is a method of an instance of Setup
      Setup needs pool from Setup.pool
    Fix: Take the need out of the fields of an instance of Setup, and list it in the methods that use it."
  `);
});

it("refuses to name a class for a caller's input, which nothing would check", () => {
  expect(() => from.caller().as(Date)).toThrow(
    'from.caller() has no pipes, so as() would check nothing. Take it off.',
  );
});
