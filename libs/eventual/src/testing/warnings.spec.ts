import { afterEach, describe, expect, it, jest } from '@jest/globals';
import { Inject, Logger } from '@nestjs/common';
import { closeAfterTest } from '../../test-support/harness.fixture.js';
import { problemsOf } from '../../test-support/wiring.fixture.js';
import { EventualBuilder, Eventually, Exposed, optional, ProducerModule } from '../index.js';
import { Produces, ProductionComponent, token } from '../index.js';
import { testComponent } from './index.js';

const HOST = token<string>('host');
const URL = token<string>('url');

const spyOnWarnings = () => jest.spyOn(Logger.prototype, 'warn').mockImplementation(() => {});
afterEach(() => void jest.restoreAllMocks());

describe('a warning with no Nest application', () => {
  class Address {
    @Inject(HOST) host?: string;
    @Exposed() @Eventually.Provides(URL, []) url() {
      return `https://${this.host}`;
    }
  }
  const builder = () => new EventualBuilder().options({ report: false }).add(new Address());
  const WARNING = `The field Address.host is not filled, because with it:
Address needs host, but nothing binds it.
Chain: Address.url → Address
Fix: Add a class that provides it, or give it with bind(key, value). Or take @Inject off the field.`;

  it('is logged by an EventualBuilder', async () => {
    const warn = spyOnWarnings();
    closeAfterTest(await builder().join());
    expect(warn.mock.calls).toEqual([[WARNING]]);
  });

  it('stops a strict one', async () => {
    const joined = builder().options({ strict: true }).join();
    expect(await problemsOf(joined)).toBe(`(unfilled-member) ${WARNING}`);
  });

  it('is logged by testComponent', async () => {
    @ProducerModule()
    class Links {
      @Produces(URL, [HOST]) url(host: string) {
        return `https://${host}`;
      }
    }
    class Page extends ProductionComponent({
      modules: [Links],
      inputs: { host: optional(HOST) },
      entryPoints: { url: URL },
    }) {}
    const warn = spyOnWarnings();
    await testComponent(Page).compile();
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/^Links.url needs host.*optional/)]]);
  });
});
