import { begin } from '../boot/eventual-builder.js';
import type { EventualInjector } from '../boot/injector.js';
import type { BootOptions } from '../boot/options.js';
import { startStandalone, withOwners } from '../boot/standalone.js';
import { readBootProviders } from '../declare/read-boot.js';
import { keyName, type Key } from '../keys/key.js';
import { GIVE_IT, misuse, Replacements, throwIfAny } from './replacements.js';

/** A boot graph under test. */
export class BootTest extends Replacements {
  private readonly shown = new Set<Key>();

  /** @internal */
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
      const bound = new Set(real.map(({ key }) => key));
      const unknown = [...this.shown].filter((key) => !bound.has(key) && !this.values.has(key));
      throwIfAny('boot', [
        ...this.idleReplacements('the boot graph'),
        ...unknown
          .map(keyName)
          .map((key) =>
            misuse(
              `expose(${key})`,
              `The test exposes ${key}, which the boot graph does not make.`,
              'Add the class that provides it, or check that it is the same key.',
            ),
          ),
      ]);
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
