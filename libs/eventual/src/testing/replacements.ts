import { wiringError } from '../errors/errors.js';
import { valueBinding, type Binding } from '../graph/binding.js';
import { keyName, type Key } from '../keys/key.js';
import type { Monitor } from '../run/events.js';

/** What a test puts in the place of the real thing. */
export abstract class Replacements {
  protected readonly values = new Map<Key, Binding>();
  protected readonly monitors: Monitor[] = [];
  private readonly modules = new Map<Key, Key>();
  private readonly used = new Set<Key>();

  /**
   * Gives `key` this value, whether a method makes it or Nest would. The method does not run, nor
   * does what only it needed. A rejected promise makes the key fail.
   */
  replace<T>(key: Key<T>, value: NoInfer<T> | PromiseLike<NoInfer<T>>): this {
    this.values.set(key, valueBinding(key, value));
    return this;
  }

  /** Uses the methods of `replacement` wherever `module` is listed or included. */
  replaceModule(module: Key, replacement: Key): this {
    this.modules.set(module, replacement);
    return this;
  }

  monitor(monitor: Monitor): this {
    this.monitors.push(monitor);
    return this;
  }

  protected readonly swapModule = (module: Key): Key => {
    if (this.modules.has(module)) this.used.add(module);
    return this.modules.get(module) ?? module;
  };

  /** The bindings, with one value in place of all that make or contribute to a replaced key. */
  protected swapBindings(bindings: readonly Binding[]): Binding[] {
    const swapped = new Map<Key, Binding>();
    const kept = bindings.filter(({ key, exposed, needs, method, module }) => {
      for (const need of needs) this.used.add(need.key);
      if (method && 'owner' in method) this.used.add(method.owner);
      const value = key && this.values.get(key);
      if (!value) return true;
      this.used.add(key);
      swapped.set(key, { ...value, module, exposed: exposed || swapped.get(key)?.exposed });
      return false;
    });
    return [...kept, ...swapped.values()];
  }

  /** A replacement that replaces nothing would let a test pass against the real thing. */
  protected assertAllUsed(
    graph: string,
    alsoUsed: Iterable<Key>,
    inputs: readonly Key[] = [],
  ): void {
    const used = new Set([...this.used, ...alsoUsed]);
    for (const input of inputs) used.delete(input);
    const idle = [...this.values.keys(), ...this.modules.keys()].find((key) => !used.has(key));
    if (idle === undefined) return;
    throw wiringError(graph, {
      kind: 'invalid-declaration',
      where: `replace(${keyName(idle)})`,
      key: keyName(idle),
      message: `The test replaces ${keyName(idle)}, which ${graph} neither makes nor takes from Nest.`,
      remedy:
        'Remove the replacement, or check that it is the same key. Pass an input to the run instead.',
    });
  }
}

export const GIVE_IT = 'Give it to the test with replace(key, value).';
