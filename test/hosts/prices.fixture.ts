import { expect } from '@jest/globals';
import { Eventually, Exposed } from 'nestjs-eventual';
import { deferred } from '../../libs/eventual/test-support/harness.fixture.js';
import { eventually } from '../requests/server.fixture.js';
import { PRICES, type PriceList } from './recipes/quotes.js';

/** A boot value that the recipes' component uses, and that can hold its answers back. */
export class Prices implements PriceList {
  readonly log: string[] = [];
  private gate: ReturnType<typeof deferred<void>> | undefined;

  @Exposed()
  @Eventually.Provides(PRICES, [], { dispose: (list) => (list as Prices).log.push('closed') })
  open(): PriceList {
    return this;
  }

  async priceOf(sku: string, signal: AbortSignal) {
    this.log.push(`asked for ${sku}`);
    signal.addEventListener('abort', () => this.gate?.reject(signal.reason));
    await this.gate?.promise;
    this.log.push('answered');
    return sku.length * 100;
  }

  /** Returns the function that lets the answers go. */
  hold(): () => void {
    this.log.length = 0;
    return (this.gate = deferred()).resolve;
  }

  shows(...lines: string[]) {
    return eventually(() => expect(this.log).toEqual(lines));
  }
}
