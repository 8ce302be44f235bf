import { beforeEach, expect, it } from '@jest/globals';
import { intoSet, optional, setToken, token } from '../index.js';
import { ProducerModule, Produces, ProductionComponent, ProductionSubcomponent } from '../index.js';
import { createApp } from '../../test-support/harness.fixture.js';

const [ID, USER, SECRET, ORDERS, GREETING] = ['id', 'user', 'secret', 'orders', 'greeting'].map(
  (name) => token<string>(name),
);
const TAGS = setToken<string>('tags');
const failure = new Error('down');
const log: string[] = [];
beforeEach(() => void (log.length = 0));

@ProducerModule()
class Accounts {
  @Produces(SECRET) secret() {
    return 'secret';
  }
  @Produces(USER, [ID, SECRET], { dispose: () => log.push('dispose user') })
  user(id: string) {
    log.push('user');
    return `user ${id}`;
  }
  @Produces(ORDERS) orders(): string {
    log.push('orders');
    throw failure;
  }
  @Produces(intoSet(TAGS)) tag() {
    return 'account';
  }
}
class Account extends ProductionComponent({
  modules: [Accounts],
  inputs: { id: ID },
  entryPoints: { user: USER, me: USER, orders: ORDERS, tags: TAGS },
}) {}

@ProducerModule()
class Pages {
  @Produces(GREETING, [USER]) greeting(user: string) {
    return `Hello, ${user}`;
  }
  @Produces(intoSet(TAGS)) tag() {
    return 'page';
  }
}
class Page extends ProductionComponent({
  modules: [Pages],
  dependencies: { account: Account },
  entryPoints: {
    greeting: GREETING,
    orders: ORDERS,
    tags: TAGS,
    secret: optional(SECRET),
    id: optional(ID),
  },
}) {}

class Footer extends ProductionSubcomponent({
  dependencies: { page: Page },
  entryPoints: { greeting: GREETING },
}) {}
class Site extends ProductionComponent({ subcomponents: [Footer] }) {}

async function start() {
  const app = await createApp({
    providers: [Account, Page, Site].flatMap((each) => each.providers),
  });
  return {
    account: app.get(Account).start({ id: '7' }),
    pages: app.get(Page),
    site: app.get(Site).start(),
  };
}

it('takes entry points from the given run, which makes each once and only when needed', async () => {
  const { account, pages } = await start();
  expect(await pages.produce('greeting', { account })).toBe('Hello, user 7');
  expect(await pages.produce('greeting', { account })).toBe('Hello, user 7');
  expect(log).toEqual(['user']);
  await account.close();
  expect(log).toEqual(['user', 'dispose user']);
});

it('sees nothing else of the dependency', async () => {
  const { account, pages } = await start();
  expect(await pages.produce('secret', { account })).toBeUndefined();
  expect(await pages.produce('id', { account })).toBeUndefined();
});

it('fails with the same error as the dependency', async () => {
  const { account, pages } = await start();
  await expect(pages.produce('orders', { account })).rejects.toBe(failure);
});

it('adds to a collection of the dependency for itself alone', async () => {
  const { account, pages } = await start();
  expect([...(await pages.produce('tags', { account }))]).toEqual(['account', 'page']);
  expect([...(await account.get('tags'))]).toEqual(['account']);
});

it('works through several components, and for a subcomponent', async () => {
  const { account, pages, site } = await start();
  const page = pages.start({ account });
  expect(await site.child(Footer).produce('greeting', { page })).toBe('Hello, user 7');
});

it('refuses to start without a run of that very component', async () => {
  const { pages, site } = await start();
  for (const account of [undefined, {}, site] as never[]) {
    await expect(pages.produce('greeting', { account })).rejects.toMatchObject({
      code: 'EVENTUAL_INPUT',
      input: 'account',
    });
  }
});
