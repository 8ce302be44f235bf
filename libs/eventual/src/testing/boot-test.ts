import { begin } from '../boot/eventual-builder.js';
import type { EventualInjector } from '../boot/injector.js';
import type { BootOptions } from '../boot/options.js';
import { startStandalone, withOwners } from '../boot/standalone.js';
import { readBootProviders } from '../declare/read-boot.js';
import type { Key } from '../keys/key.js';
import { GIVE_IT, Replacements } from './replacements.js';

export class BootTest extends Replacements {
  private readonly shown = new Set<Key>();

  constructor(private readonly providers: readonly object[]) {
    super();
  }

  /** Makes private keys, and shows them in the injector. */
  expose(...keys: readonly Key[]): this {
    for (const key of keys) this.shown.add(key);
    return this;
  }

  /** Boots the graph. Close the injector when the test is over. */
  join(options: BootOptions = {}): Promise<EventualInjector> {
    return begin(() => {
      const providers = this.providers.map((each) => this.swapModule(each as Key));
      const real = this.swapBindings(withOwners(readBootProviders(providers, 'the test')));
      this.assertAllUsed('boot', []);
      const bound = new Set(real.map(({ key }) => key));
      const given = [...this.values.values()].filter(({ key }) => !bound.has(key));
      const bindings = [...real, ...given].map((each) =>
        this.shown.has(each.key!) ? { ...each, exposed: true } : each,
      );
      return startStandalone(bindings, { report: false, ...options }, this.monitors, GIVE_IT);
    }).join();
  }
}

/** Runs a boot graph with no Nest application, with any of its keys or classes replaced. */
export function testBoot(...providers: readonly object[]): BootTest {
  return new BootTest(providers);
}
