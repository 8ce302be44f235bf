import { afterEach, describe, expect, it, jest } from '@jest/globals';
import { Observable, Subject } from 'rxjs';
import {
  closeAfterTest,
  flush,
  passTurn,
  rejectionOf,
} from '../../test-support/harness.fixture.js';
import { build } from '../../test-support/wiring.fixture.js';
import { EventualBuilder, Eventually, Exposed, InjectMethod, bind, token } from '../index.js';
import { EventualBootError, EventualDisposalError, EventualTimeoutError } from '../index.js';
import { ProductionComponent, type Policies } from '../index.js';

const VALUE = token<unknown>('value');
const refused = new Error('refused');

afterEach(() => void jest.useRealTimers());

/** Whether the promise is still pending once all that can settle has. */
async function isPending(promise: Promise<unknown>): Promise<boolean> {
  let pending = true;
  const settle = () => (pending = false);
  promise.then(settle, settle);
  await passTurn();
  return pending;
}

const start = (provider: object) =>
  new EventualBuilder().add(provider).options({ report: false }).start();

function effect(method: () => unknown, policies: Policies = {}) {
  class Effects {
    @Eventually.Runs([], policies) announce() {
      return method();
    }
  }
  return start(Effects);
}

describe.each([
  ['an effect returns', (source: unknown) => source],
  ['an async effect resolves to', async (source: unknown) => source],
])('an Observable that %s', (_, give) => {
  it('is awaited until it completes, not until its first value', async () => {
    const source = new Subject<number>();
    const joined = effect(() => give(source)).join();
    await flush();
    source.next(1);
    expect([await isPending(joined), source.observed]).toEqual([true, true]);

    source.complete();
    expect(closeAfterTest(await joined).failures).toEqual([]);
  });

  it('fails the boot with its error', async () => {
    const source = new Observable((subscriber) => subscriber.error(refused));
    const error = await rejectionOf(effect(() => give(source)).join());

    expect(error).toBeInstanceOf(EventualBootError);
    expect(error).toMatchObject({ method: 'Effects.announce', cause: refused });
  });

  it('is unsubscribed from when the boot is stopped', async () => {
    const source = new Subject();
    const boot = effect(() => give(source));
    await flush();
    expect(source.observed).toBe(true);

    await boot.close();
    expect(source.observed).toBe(false);
  });

  it('is unsubscribed from at a timeout, and subscribed to again by a retry', async () => {
    jest.useFakeTimers();
    const log: string[] = [];
    const source = new Observable(() => {
      log.push('subscribe');
      return () => log.push('unsubscribe');
    });
    const policies = { timeout: 100, retry: { attempts: 2, delay: 0 } };
    const failure = rejectionOf(effect(() => give(source), policies).join());
    await flush();
    await jest.advanceTimersByTimeAsync(1000);

    expect((await failure).cause).toBeInstanceOf(EventualTimeoutError);
    expect(log).toEqual(['subscribe', 'unsubscribe', 'subscribe', 'unsubscribe']);
  });
});

it('does not subscribe to what an effect resolves to after it was stopped', async () => {
  const source = new Subject();
  let resolve!: (value: unknown) => void;
  const boot = effect(() => new Promise((settle) => (resolve = settle)));
  await flush();
  const closed = boot.close();
  await flush();
  resolve(source);
  await closed;
  await passTurn();

  expect(source.observed).toBe(false);
});

it('does not take a client that has a subscribe method for an Observable', async () => {
  const client = { subscribe: jest.fn() };
  closeAfterTest(await effect(() => client).join());

  expect(client.subscribe).not.toHaveBeenCalled();
});

it('does not read a result that throws for the properties it lacks, as checked settings do', async () => {
  const get = (_: object, name: string | symbol) => {
    if (name !== 'then') throw refused;
  };
  const settings = new Proxy({}, { get });
  const injector = await effect(() => settings, { dispose: async () => settings }).join();

  await expect(injector.close()).resolves.toBeUndefined();
});

it("leaves an Observable that is a key's value as it is", async () => {
  const source = new Subject();
  class Streams {
    @Exposed() @Eventually.Provides(VALUE, []) async stream() {
      return source;
    }
  }
  const injector = closeAfterTest(await start(Streams).join());

  expect(injector.get(VALUE)).toBe(source);
  expect(source.observed).toBe(false);
});

describe('an Observable that an @InjectMethod returns', () => {
  async function building(source: Subject<unknown>, policies: { timeout?: number } = {}) {
    class Built {
      isReady = false;
      @InjectMethod([]) async first() {
        return source;
      }
      @InjectMethod([]) second() {
        this.isReady = source.closed || !source.observed;
      }
    }
    class Workshop extends ProductionComponent({
      bindings: [bind(VALUE).toClass(Built, policies)],
      entryPoints: { value: VALUE },
    }) {}
    return closeAfterTest((await build(Workshop)).start());
  }

  it('completes before the next method is called', async () => {
    const source = new Subject();
    const value = (await building(source)).get('value');
    expect([await isPending(value), source.observed]).toEqual([true, true]);

    source.complete();
    expect(await value).toEqual({ isReady: true });
  });

  it('fails the key with its error', async () => {
    const source = new Subject();
    const failure = rejectionOf((await building(source)).get('value'));
    await flush();
    source.error(refused);

    expect(await failure).toBe(refused);
  });

  it('is unsubscribed from when the run closes', async () => {
    const source = new Subject();
    const run = await building(source);
    const failure = rejectionOf(run.get('value'));
    await flush();
    expect(source.observed).toBe(true);

    await Promise.all([run.close(), failure]);
    expect(source.observed).toBe(false);
  });

  it('is unsubscribed from when the run closes during injectMembers', async () => {
    const source = new Subject();
    class Form {
      @InjectMethod([]) load() {
        return source;
      }
    }
    class Office extends ProductionComponent({ members: [Form] }) {}
    const run = (await build(Office)).start();
    const failure = rejectionOf(run.injectMembers(new Form()));
    await flush();
    expect(source.observed).toBe(true);

    await run.close();
    expect(source.observed).toBe(false);
    expect((await failure).message).toBe('injectMembers(Form) was cancelled.');
  });

  it('is unsubscribed from at a timeout', async () => {
    const source = new Subject();
    const run = await building(source, { timeout: 100 });
    jest.useFakeTimers();
    const failure = rejectionOf(run.get('value'));
    await flush();
    expect(source.observed).toBe(true);
    await jest.advanceTimersByTimeAsync(100);

    expect(await failure).toBeInstanceOf(EventualTimeoutError);
    expect(source.observed).toBe(false);
  });
});

describe('an Observable that a disposer returns', () => {
  function booted(source: Subject<unknown>) {
    class Clients {
      @Exposed() @Eventually.Provides(VALUE, [], { dispose: () => source }) client() {
        return 'client';
      }
    }
    return start(Clients).join();
  }

  it('is awaited until it completes', async () => {
    const source = new Subject();
    const closed = (await booted(source)).close();
    expect([await isPending(closed), source.observed]).toEqual([true, true]);

    source.complete();
    expect(await isPending(closed)).toBe(false);
  });

  it('fails the close with its error', async () => {
    const source = new Subject();
    const failure = rejectionOf((await booted(source)).close());
    await passTurn();
    source.error(refused);

    expect(await failure).toBeInstanceOf(EventualDisposalError);
    expect(await failure).toMatchObject({ errors: [refused] });
  });

  it('is unsubscribed from when the disposer has taken too long', async () => {
    const source = new Subject();
    const injector = await booted(source);
    jest.useFakeTimers();
    const closed = Promise.allSettled([injector.close()]);
    await passTurn();
    expect(source.observed).toBe(true);

    await jest.advanceTimersByTimeAsync(60_000);
    await closed;
    expect(source.observed).toBe(false);
  });
});
