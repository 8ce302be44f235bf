import { EventualClosedError, wiringError, type EventualBootError } from '../errors/errors.js';
import { valueBinding, type Binding } from '../graph/binding.js';
import type { Node } from '../graph/node.js';
import { keyName, tokenKind, type Key } from '../keys/key.js';
import type { Boot } from './boot.js';

/** The exposed values of a finished boot. */
export interface EventualInjector extends AsyncDisposable {
  /** Throws for a key that is not exposed, and for one that `skipFailed` left out. */
  get<T>(key: Key<T>): T;
  has(key: Key): boolean;
  /** With `skipFailed`: one error for each method that failed by itself. */
  readonly failures: readonly EventualBootError[];
  /** Disposes the values, dependants first. */
  close(): Promise<void>;
}

/** What `forRoot({ completed })` takes over. */
export interface Handover {
  /** The values as exposed bindings. One that was left out throws its original cause. */
  readonly bindings: readonly Binding[];
  readonly boot: Boot;
}

const HANDOVER = Symbol.for('nestjs-eventual.handover');
const SKIPPED = Symbol('skipped');

export function handoverOf(injector: EventualInjector): Handover | undefined {
  return (injector as Partial<Injector>)[HANDOVER];
}

export class Injector implements EventualInjector {
  constructor(
    private readonly boot: Boot,
    private readonly exposed: ReadonlyMap<Key, Node>,
  ) {}

  get failures(): readonly EventualBootError[] {
    return this.boot.failures;
  }

  get<T>(key: Key<T>): T {
    if (this.boot.closed) throw new EventualClosedError('run');
    return this.boot.read(exposedNode(this.exposed, key), rethrow) as T;
  }

  has(key: Key): boolean {
    const node = this.exposed.get(key);
    return node !== undefined && this.boot.read(node, () => SKIPPED) !== SKIPPED;
  }

  close(): Promise<void> {
    return this.boot.close('succeeded', undefined);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  get [HANDOVER](): Handover {
    const bindings = [...this.exposed].flatMap(([key, node]): Binding[] => {
      const base = { kind: 'value', name: node.name, key, needs: [], exposed: true } as const;
      if (!this.has(key)) {
        const { cause, method = node.name } = this.boot.read(
          node,
          (error) => error,
        ) as EventualBootError;
        return [{ ...base, name: method, skipped: true, compute: () => rethrow(cause) }];
      }
      // A collection is taken apart again, so that the application's graphs can add to it.
      const value = this.boot.read(node, rethrow);
      if (tokenKind(key) === 'set')
        return [{ ...valueBinding(key, value), ...base, part: { kind: 'elements' } }];
      if (tokenKind(key) !== 'map') return [{ ...valueBinding(key, value), ...base }];
      return Array.from(value as Map<unknown, unknown>, ([mapKey, entry]) => ({
        ...valueBinding(key, entry),
        ...base,
        part: { kind: 'entry', mapKey },
      }));
    });
    return { bindings, boot: this.boot };
  }
}

export function exposedNode(exposed: ReadonlyMap<Key, Node>, key: Key): Node {
  const node = exposed.get(key);
  if (node) return node;
  throw wiringError('boot', {
    kind: 'missing-key',
    where: `get(${keyName(key)})`,
    key: keyName(key),
    message: `${keyName(key)} is not exposed by this boot graph.`,
    remedy: 'Add @Exposed() to the method that provides it.',
  });
}

export function rethrow(error: unknown): never {
  throw error;
}
