import { expect, it, jest } from '@jest/globals';
import { ProductionComponent } from 'nestjs-eventual';
import { createApp } from '../../../libs/eventual/test-support/harness.fixture.js';
// #region recipe
import { Injectable } from '@nestjs/common';
import { Eventually, Exposed, ProducerModule, Produces, token } from 'nestjs-eventual';
import { Piscina } from 'piscina';

const BELOW = token<number>('below');
const PRIMES = token<number>('primes');
const WORKERS = token<Piscina<number, number>>('workers');

@Injectable()
class Workers {
  @Exposed()
  @Eventually.Provides(WORKERS, [], { dispose: (pool) => pool.destroy() })
  pool() {
    const filename = new URL('primes.worker.js', import.meta.url).href;
    return new Piscina<number, number>({ filename, maxThreads: 2, maxQueue: 100 });
  }
}

@ProducerModule()
class PrimeProducers {
  @Produces(PRIMES, [WORKERS, BELOW, AbortSignal], { timeout: 30_000 })
  primes(pool: Piscina<number, number>, below: number, signal: AbortSignal) {
    return pool.run(below, { signal });
  }
}
// #endregion

class Primes extends ProductionComponent({
  modules: [PrimeProducers],
  inputs: { below: BELOW },
  entryPoints: { count: PRIMES },
}) {}

it('counts on a worker, stops the one whose run is cancelled, and leaves none behind', async () => {
  const app = await createApp({ providers: Primes.providers }, { providers: [Workers] });
  const [primes, pool] = [app.get(Primes), app.get(WORKERS)];
  expect(await primes.produce('count', { below: 1000 })).toBe(168);

  const task = jest.spyOn(pool, 'run');
  const caller = new AbortController();
  const endless = primes.produce('count', { below: Infinity }, { signal: caller.signal });
  caller.abort();
  await expect(endless).rejects.toMatchObject({ code: 'EVENTUAL_CANCELLED' });
  await expect(task.mock.results[0].value).rejects.toMatchObject({ name: 'AbortError' });

  expect(await primes.produce('count', { below: 10 })).toBe(4);
  await app.close();
  expect(pool.threads).toEqual([]);
}, 30_000);
