import { expect, it, jest } from '@jest/globals';
import { flush, rejectionOf } from '../../test-support/harness.fixture.js';
import { describeEachPath, elapse, watch } from '../../test-support/sketch.fixture.js';

const CANCELLED = { code: 'EVENTUAL_CANCELLED' };

describeEachPath('a component that depends on the run of another', (sketch) => {
  async function pair() {
    const g = sketch();
    const user = g.manual('user', [AbortSignal], g.disposable);
    const Account = g.define({ entryPoints: { user }, concurrency: 1 });
    const other = g.another();
    const cart = other.manual('cart', [user], g.disposable);
    const carts = await other.compile({
      dependencies: { account: Account },
      entryPoints: { cart },
      concurrency: 1,
    });
    return { g, user, cart, carts, account: (await g.build(Account)).start() };
  }

  it('leaves the other’s work alone when it is cancelled', async () => {
    const { g, user, carts, account } = await pair();
    const controller = new AbortController();
    const result = carts.produce('cart', { account }, controller);

    await flush();
    controller.abort();
    expect(await rejectionOf(result)).toMatchObject(CANCELLED);
    expect(user.calls[0][0].aborted).toBe(false);
    await user.resolve();
    expect([await account.get('user'), g.started, g.disposed]).toEqual(['user', ['user'], []]);
  });

  it('shares the other’s values and disposes only its own', async () => {
    const { g, user, cart, carts, account } = await pair();
    const results = Promise.all([1, 2].map(() => carts.produce('cart', { account })));

    await user.resolve();
    await cart.resolve('a', 0);
    await cart.resolve('b', 1);
    expect(await results).toEqual(['a', 'b']);
    expect(g.disposed).toEqual(['a succeeded', 'b succeeded']);
    await account.close();
    expect([user.calls.length, g.disposed.slice(2)]).toEqual([1, ['user succeeded']]);
  });

  it('fails with the very error of the other', async () => {
    const { user, carts, account } = await pair();
    const error = new Error('unknown user');
    const result = watch(carts.produce('cart', { account }));

    await user.reject(error);
    expect(result.error).toBe(error);
  });

  it('fails when the other closes before giving the value', async () => {
    const { g, carts, account } = await pair();
    const result = watch(carts.produce('cart', { account }));

    await flush();
    await account.close();
    await flush();
    expect(result.error).toMatchObject(CANCELLED);
    expect(await rejectionOf(carts.produce('cart', { account }))).toMatchObject({
      code: 'EVENTUAL_CLOSED',
    });
    expect(g.started).toEqual(['user']);
  });

  it.each(['open', 'abandoned'])('holds the other’s values while it is %s', async (state) => {
    const { g, user, cart, carts, account } = await pair();
    const controller = new AbortController();
    watch(carts.produce('cart', { account }, controller));

    await user.resolve();
    if (state === 'abandoned') controller.abort();
    await account.close();
    expect(g.disposed).toEqual([]);
    await cart.resolve();
    const outcome = state === 'open' ? 'succeeded' : 'cancelled';
    expect(g.disposed).toEqual([`cart ${outcome}`, 'user succeeded']);
    expect(jest.getTimerCount()).toBe(0);
  });

  it('holds them no longer than the grace period', async () => {
    const { g, user, cart, carts, account } = await pair();
    watch(carts.produce('cart', { account }));

    await user.resolve();
    await account.close();
    await elapse(5000);
    expect(g.disposed).toEqual(['user succeeded']);
    await cart.resolve();
    expect(g.disposed).toEqual(['user succeeded', 'cart succeeded']);
  });

  it('holds nothing if it was cancelled before its start', async () => {
    const { g, user, carts, account } = await pair();

    await rejectionOf(carts.produce('cart', { account }, { signal: AbortSignal.abort() }));
    void account.get('user');
    await user.resolve();
    await account.close();
    expect(g.disposed).toEqual(['user succeeded']);
  });

  it('refuses a run of the wrong component', async () => {
    const { g, carts } = await pair();
    const account = (await g.another().compile({})).start() as never;

    expect(await rejectionOf(carts.produce('cart', { account }))).toMatchObject({
      code: 'EVENTUAL_INPUT',
      input: 'account',
    });
  });
});
