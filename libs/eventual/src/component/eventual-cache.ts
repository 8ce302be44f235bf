import { wiringError } from '../errors/errors.js';
import { allNodes, type Graph, type Node } from '../graph/node.js';
import { toAsk, type Need } from '../keys/ask.js';
import { keyName, type Key } from '../keys/key.js';
import { invalidate } from '../policies/cache/cache.js';
import type { Methods } from '../run/sharing/methods.js';

/** The caches of an application's methods, in this process. It is a global provider. */
export abstract class EventualCache {
  /** Drops every value of the key. A call that has begun is not kept, and nobody new joins it. */
  abstract invalidate(key: Key): void;
  /** The same for only the values that were made with this value of this need. */
  abstract invalidate<T>(key: Key, need: Key<T>, value: NoInfer<T>): void;
}

export class ApplicationCache extends EventualCache {
  private known = { graphs: 0, byKey: new Map<Key | undefined, Node[]>() };

  constructor(
    private readonly methods: Methods,
    /** More may come, with modules that are loaded lazily. */
    private readonly graphs: () => readonly Graph[],
  ) {
    super();
  }

  invalidate(key: Key, ...narrowing: [] | [need: Need, value: unknown]): void {
    const nodes = this.cachedNodes().get(key);
    if (!nodes) {
      throw misuse(
        key,
        `no method of a component makes ${keyName(key)} with a cache`,
        'Name the key that has the cache option.',
      );
    }
    const { methods } = this;
    if (narrowing.length === 0) {
      for (const node of nodes) invalidate(methods.profileOf(node).method, () => true);
      return;
    }
    const need = toAsk(narrowing[0]).key;
    if (narrowing.length < 2) {
      throw misuse(
        key,
        `it names the need ${keyName(need)} and no value`,
        'Pass the value too, or the key alone.',
      );
    }
    const places = nodes.flatMap((node) =>
      node.binding!.needs.flatMap((ask, at) =>
        ask.key === need && need !== AbortSignal ? { node, at } : [],
      ),
    );
    if (places.length === 0) throw lacking(key, need, nodes[0]);
    for (const { node, at } of places) {
      const shape = methods.shapeAt(node, at, narrowing[1]);
      // The shape of the method's instance comes before those of its needs.
      invalidate(methods.profileOf(node).method, (shapes) => shapes[at + 1] === shape);
    }
  }

  private cachedNodes(): Map<Key | undefined, Node[]> {
    const graphs = this.graphs();
    if (graphs.length === this.known.graphs) return this.known.byKey;
    const byKey = new Map<Key | undefined, Node[]>();
    for (const node of graphs.flatMap(allNodes)) {
      if (node.policies.cache) byKey.set(node.key, [...(byKey.get(node.key) ?? []), node]);
    }
    this.known = { graphs: graphs.length, byKey };
    return byKey;
  }
}

function lacking(key: Key, need: Key, { name, binding }: Node): Error {
  const needs = binding!.needs
    .filter((ask) => ask.key !== AbortSignal)
    .map((ask) => keyName(ask.key));
  const remedy =
    needs.length > 0
      ? `Name one of its needs (${needs.join(', ')}), or pass the key alone.`
      : 'Pass the key alone.';
  return misuse(key, `${name} does not need ${keyName(need)}`, remedy);
}

function misuse(key: Key, because: string, remedy: string): Error {
  const where = `invalidate(${keyName(key)})`;
  const message = `${where} would drop nothing: ${because}.`;
  return wiringError('EventualCache', {
    kind: 'invalid-key',
    where,
    key: keyName(key),
    message,
    remedy,
  });
}
