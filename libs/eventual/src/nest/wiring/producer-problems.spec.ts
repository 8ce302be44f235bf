import { describe, expect, it } from '@jest/globals';
import { Inject, type Provider } from '@nestjs/common';
import { bootProblems, build, NOT_YET, problemsOf } from '../../../test-support/wiring.fixture.js';
import { batched, InjectMethod, InjectNeed } from '../../index.js';
import { bind, each, Eventually, Exposed, from, input, lazy, optional } from '../../index.js';
import { producer, ProductionComponent } from '../../index.js';
import { scoped, setToken, settled, token } from '../../index.js';

const sku = input('sku', from.caller<string>());
const skus = input('skus', from.caller<string[]>());
const title = producer('title', { sku }, ({ sku }) => sku);
const [SKU, PRICE] = ['SKU', 'price'].map((name) => token<string>(name));

function problems(options: object, providers: Provider[] = []) {
  class Page extends ProductionComponent(options) {}
  return problemsOf(build(Page, { providers }));
}

describe('a producer', () => {
  it('is named in the chain to a missing key, and is not suggested for it', async () => {
    class ReviewsApi {}
    const reviews = producer('reviews', { api: ReviewsApi }, () => []);
    const page = producer('page', { reviews }, (parts) => parts);

    expect(await problems({ entryPoints: { page }, bindings: [reviews] })).toMatchInlineSnapshot(`
      "(missing-key) reviews needs ReviewsApi, but nothing binds it.
      Chain: Page.page → page → reviews
      Fix: Add ReviewsApi to the providers of AppModule, or give Page a @Produces method, an input or an item of bindings for it."
    `);
  });

  it('is refused with wrong arguments, once however many graphs have it', async () => {
    const loose = producer as (...args: unknown[]) => typeof title;
    const early = loose('early', { sku, other: NOT_YET }, () => 0, { timeOut: 1 });
    const entryPoints = {
      early,
      again: each(skus, sku, early),
      unnamed: loose('', {}, () => 0),
      listed: loose('listed', [sku], () => 0),
      idle: loose('idle', {}, undefined, 150),
      scoped: scoped(title),
    };

    expect(await problems({ entryPoints })).toMatchInlineSnapshot(`
      "(invalid-key) The key of the entry point Page.scoped is scoped(title), but that is for Nest providers.
      Fix: Ask for title as it is: each run has its own.

      (invalid-key) The need "other" of early is undefined. The likely cause is a circular import, which reads it before its file has run.
      Chain: Page.early → early
      Fix: Move it to a file that does not import this one.

      (invalid-option) early has the unknown option timeOut.
      Chain: Page.early → early
      Fix: Did you mean timeout?

      (invalid-declaration) The first argument of producer() is not a name.
      Chain: Page.unnamed → an unnamed producer
      Fix: Write producer('name', { … }, make).

      (invalid-declaration) The needs of listed are not an object of names.
      Chain: Page.listed → listed
      Fix: Write { name: key }, or {} if it needs nothing.

      (invalid-declaration) The producer idle has no function.
      Chain: Page.idle → idle
      Fix: Pass it after the needs.

      (invalid-declaration) The policies of idle are not an object.
      Chain: Page.idle → idle
      Fix: Write them as in { timeout: 150 }, or leave them out."
    `);
  });

  it.each([{ __proto__: sku }, { __proto__: lazy(sku) }, { ['__proto__']: sku }])(
    'is refused with a need named __proto__ (%#)',
    async (needs) => {
      expect(await problems({ entryPoints: { odd: producer('odd', needs, () => 0) } })).toBe(
        `(invalid-declaration) A need of odd is named __proto__, which sets an object's prototype.
Chain: Page.odd → odd
Fix: Give it another name.`,
      );
    },
  );

  it('is refused in a cycle through a method', async () => {
    const label = producer('label', { price: PRICE }, ({ price }) => price);
    const options = { bindings: [bind(PRICE).to(label)], entryPoints: { label } };

    expect(await problems(options)).toMatchInlineSnapshot(`
      "(cycle) bind(price) needs its own result:
        bind(price) needs label
        label needs price from bind(price)
      Chain: Page.label → label → bind(price)
      Fix: Remove one of these needs, or move what they share into a method of its own."
    `);
  });

  it('is refused at boot, as are an input and an each()', async () => {
    class Setup {
      @Exposed()
      @Eventually.Provides(PRICE, [title, lazy(sku), each(token<string[]>('all'), SKU, SKU)])
      price() {
        return '';
      }
    }

    expect(await bootProblems(Setup)).toMatchInlineSnapshot(`
      "(invalid-key) Setup.price needs title, a producer, which exists only in a run of a component.
      Fix: Give the boot a token and an @Eventually.Provides method of its own for that value.

      (invalid-key) Setup.price needs lazy(sku), an input, which exists only in a run of a component.
      Fix: Give the boot a token and an @Eventually.Provides method of its own for that value.

      (invalid-key) Setup.price needs each(all, SKU, SKU), which exists only in a run of a component.
      Fix: Ask for all, and go through it in the method."
    `);
  });

  it('is refused in the constructor of a Nest provider', async () => {
    class Mailer {
      constructor(@Inject(title) readonly title: string) {}
    }

    expect(await problems({}, [Mailer])).toMatchInlineSnapshot(`
      "(missing-key) Mailer injects title, which exists only in a run.
      Fix: Inject a component that has title as an entry point, and ask that for it."
    `);
  });
});

describe('an input', () => {
  it('is refused beside another of its name', async () => {
    const twin = input('sku', from.caller<string>());

    expect(await problems({ entryPoints: { title, twin } })).toMatchInlineSnapshot(`
      "(duplicate-key) Page has two different inputs called "sku".
      Chain: Page.title → title → the input "sku" of Page
      Fix: Declare the input once and import it in both places, or rename one of them."
    `);
    expect(await problems({ entryPoints: { title }, inputs: { sku: SKU } })).toContain(
      'Page has two different inputs called "sku".',
    );
  });

  it('is refused under another name, among the bindings, and with wrong arguments', async () => {
    const loose = input as (...args: unknown[]) => typeof sku;
    const entryPoints = { a: loose('a'), b: loose('b', from.caller(), { optinal: true }) };

    expect(await problems({ inputs: { id: sku }, bindings: [skus], entryPoints }))
      .toMatchInlineSnapshot(`
      "(invalid-declaration) Page lists the input "sku" as "id".
      Fix: List it under its own name, as in inputs: { sku }.

      (invalid-declaration) Item 1 of the bindings of Page is the input "skus".
      Fix: Move it to the inputs.

      (invalid-declaration) The input "a" has no source.
      Chain: Page.a → the input "a" of Page
      Fix: Use from.param, from.query, from.header, from.body, from.context or from.caller.

      (invalid-option) The input "b" has the unknown option optinal.
      Chain: Page.b → the input "b" of Page
      Fix: Did you mean optional?"
    `);
  });
});

describe('each()', () => {
  it('is refused with a key in another form, or with wrong arguments', async () => {
    const entryPoints = {
      later: each(skus, sku, lazy(title)),
      maybe: each(skus, sku, optional(title)),
      early: each(skus, NOT_YET, title),
      set: each(setToken('tags') as never, sku, title),
      none: each(skus, sku, title, { concurrency: 0 }),
    };

    expect(await problems({ entryPoints })).toMatchInlineSnapshot(`
      "(invalid-key) The key of each() in the key of the entry point Page.later is lazy(title).
      Fix: Use a plain key, settled(key) or another each(). A producer can ask in any form.

      (invalid-key) The key of each() in the key of the entry point Page.maybe is optional(title).
      Fix: Use a plain key, settled(key) or another each(). A producer can ask in any form.

      (invalid-key) The item of each() in the key of the entry point Page.early is undefined. The likely cause is a circular import, which reads it before its file has run.
      Fix: Move it to a file that does not import this one.

      (invalid-key) The list of each() in the key of the entry point Page.set is tags, which is no array.
      Fix: Add a producer that spreads it into one.

      (invalid-option) each() in the key of the entry point Page.none has concurrency: 0.
      Fix: Set concurrency to a whole number of 1 or more."
    `);
  });

  it('is refused with a key that has dispose, also behind an alias', async () => {
    const lock = producer('lock', { sku }, ({ sku }) => sku, { dispose: () => {} });
    const entryPoints = { locks: each(skus, sku, settled(lock)), prices: each(skus, sku, PRICE) };

    expect(await problems({ entryPoints, bindings: [bind(PRICE).to(lock)] }))
      .toMatchInlineSnapshot(`
      "(invalid-declaration) Page.locks needs each(skus, sku, settled(lock)), but lock has dispose, and an element's run closes as soon as its value is ready.
      Fix: Give each() a key that uses lock and returns what is to be kept.

      (invalid-declaration) Page.prices needs each(skus, sku, price), but lock has dispose, and an element's run closes as soon as its value is ready.
      Fix: Give each() a key that uses price and returns what is to be kept."
    `);
  });

  it('is refused inside its own elements', async () => {
    const children = producer('children', { sku }, (): string[] => []);
    const tree = producer('tree', { below: each(children, sku, PRICE) }, () => '');

    expect(await problems({ entryPoints: { tree }, bindings: [bind(PRICE).to(tree)] }))
      .toMatchInlineSnapshot(`
      "(cycle) tree needs each(children, sku, price), whose elements need that same each() again.
      Chain: Page.tree → tree → each(children, sku, price) → bind(price)
      Fix: A graph has a fixed depth. Write one each() for each level, or recurse in one method."
    `);
  });

  it('reports once what an element and its enclosing run both lack', async () => {
    const card = producer('card', { sku, price: PRICE }, () => 0);

    expect(await problems({ entryPoints: { cards: each(skus, sku, card), card } }))
      .toMatchInlineSnapshot(`
      "(missing-key) card needs price, but nothing binds it.
      Chain: Page.cards → each(skus, sku, card) → card
      Fix: Give Page a @Produces method or an input for it, or provide it in AppModule."
    `);
  });
});

it('refuses batched() where there is no call to batch', async () => {
  const maybe = producer('maybe', { skus: optional(batched(sku)) }, () => 0);

  class Form {
    @InjectNeed(batched(sku)) skus!: readonly string[];
    @InjectMethod([batched(sku)]) fill() {}
  }
  const entryPoints = { all: batched(sku), maybe };

  expect(await problems({ entryPoints, members: [Form] })).toMatchInlineSnapshot(`
      "(invalid-key) The key of the entry point Page.all is batched(sku).
      Fix: Ask for sku as it is. Only a producer or a @Produces method can be batched.

      (invalid-key) The need "skus" of maybe is optional(batched(sku)).
      Chain: Page.maybe → maybe
      Fix: Take off optional(): a batch needs its keys.

      (invalid-key) The field Form.skus is batched(sku).
      Chain: Page → injectMembers(Form)
      Fix: Ask for sku as it is. Only a producer or a @Produces method can be batched.

      (invalid-key) A need of Form.fill is batched(sku).
      Chain: Page → injectMembers(Form)
      Fix: Ask for sku as it is. Only a producer or a @Produces method can be batched."
    `);
});

it('refuses a misuse of a policy once, though an element has the producer too', async () => {
  const cached = producer('cached', { sku }, () => 0, { cache: { ttl: 1 } });

  expect(await problems({ entryPoints: { cached, all: each(skus, sku, cached) } }))
    .toMatchInlineSnapshot(`
      "(invalid-declaration) cached has cache, but no timeout.
      Chain: Page.cached → cached
      Fix: Set a timeout. Without one, a call that hangs would hang every run that joins it."
    `);
});
