import { KeyReader } from '../declare/needs.js';
import { EventualWiringError } from '../errors/errors.js';
import { inGraph, type ProblemDraft } from '../errors/problem.js';
import { valueBinding, type Binding } from '../graph/binding.js';
import { withInnerAsks } from '../graph/own-binding.js';
import type { Ask } from '../keys/ask.js';
import { keyName, type Key } from '../keys/key.js';
import type { Monitor } from '../run/monitor/events.js';

export const GIVE_IT = 'Give it to the test with replace(key, value).';

/** What a test puts in the place of the real thing. */
export abstract class Replacements {
  /** @internal */
  protected readonly values = new Map<Key, Binding>();
  /** @internal */
  protected readonly monitors: Monitor[] = [];
  /**
   * The keys that the graph turned out to have a use for.
   * @internal
   */
  protected readonly used = new Set<Key>();
  private readonly modules = new Map<Key, Key>();
  private readonly listed = new Set<Key>();

  /**
   * Gives `key` this value, whether a method makes it or Nest would. The method does not run, nor
   * does what only it needed. A rejected promise makes the key fail.
   */
  replace<T>(key: Key<T>, value: NoInfer<T | PromiseLike<T>>): this {
    assertKey(key, 'The key given to replace()');
    this.values.set(key, { ...valueBinding(key, value), name: `replace(${keyName(key)})` });
    return this;
  }

  /** Uses the methods of `replacement` wherever `module` is listed or included. */
  replaceModule(module: Key, replacement: Key): this {
    assertKey(module, 'The module given to replaceModule()');
    assertKey(replacement, `The replacement for ${keyName(module)}`);
    this.modules.set(module, replacement);
    return this;
  }

  /** Tells `monitor` of every event. */
  monitor(monitor: Monitor): this {
    this.monitors.push(monitor);
    return this;
  }

  /** @internal */
  protected readonly swapModule = (module: Key): Key => {
    this.listed.add(module);
    return this.modules.get(module) ?? module;
  };

  /**
   * Notes the keys that are asked for, and those that the producers among them ask for.
   * @internal
   */
  protected use(asks: Iterable<Ask>): void {
    for (const { key } of withInnerAsks(asks)) this.used.add(key);
  }

  /**
   * The bindings, with one value in place of all that make or contribute to a replaced key.
   * `inherited` keys have their value already, from an ancestor.
   * @internal
   */
  protected swapBindings(
    bindings: readonly Binding[],
    inherited: ReadonlySet<Key | undefined> = new Set(),
  ): Binding[] {
    const swapped = new Map<Key, Binding>();
    this.use(bindings.flatMap(({ needs }) => needs));
    const kept = bindings.filter(({ key, exposed, method }) => {
      if (method && 'owner' in method) this.used.add(method.owner);
      const value = key && this.values.get(key);
      if (!value) return true;
      this.used.add(key);
      if (!inherited.has(key))
        swapped.set(key, { ...value, exposed: exposed || swapped.get(key)?.exposed });
      return false;
    });
    return [...kept, ...swapped.values()];
  }

  /**
   * A replacement that replaces nothing would let a test pass against the real thing.
   * @internal
   */
  protected idleReplacements(graph: string): ProblemDraft[] {
    const idle = (keys: Iterable<Key>, used: ReadonlySet<Key>): string[] =>
      [...keys].filter((key) => !used.has(key)).map(keyName);
    return [
      ...idle(this.values.keys(), this.used).map((key) =>
        misuse(
          `replace(${key})`,
          `The test replaces ${key}, which ${graph} neither makes nor needs.`,
          'Remove the replacement, or check that it is the same key.',
        ),
      ),
      ...idle(this.modules.keys(), this.listed).map((module) =>
        misuse(
          `replaceModule(${module})`,
          `The test replaces the module ${module}, which ${graph} does not list or include.`,
          'Remove the replacement. To replace a provider, use replace(key, value).',
        ),
      ),
    ];
  }
}

export function misuse(where: string, message: string, remedy: string): ProblemDraft {
  return { kind: 'invalid-declaration', where, message, remedy };
}

export function throwIfAny(graph: string, problems: readonly ProblemDraft[]): void {
  if (problems.length > 0)
    throw new EventualWiringError(problems.map((problem) => inGraph(graph, problem)));
}

export function assertKey(key: unknown, place: string): void {
  const reader = new KeyReader('The test');
  reader.isBindable(key, place);
  throwIfAny(reader.where, reader.problems);
}
