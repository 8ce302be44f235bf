import { inspect } from 'node:util';
import { isSet } from 'node:util/types';
import { isThenable } from '../async/thenable.js';
import { wiringError } from '../errors/errors.js';
import type { ProblemDraft } from '../errors/problem.js';
import type { Part } from '../keys/collection.js';
import { keyName, tokenKind, type Key } from '../keys/key.js';
import { MapKeys } from './map-keys.js';
import { Node, type Argument, type Graph } from './node.js';

/** One contribution, with the node that gives its value to the graph in question. */
export interface Share {
  readonly part: Part;
  readonly name: string;
  readonly exposed: boolean;
  readonly node: Node;
}

/** Where a collection's contents come from, in order. */
export interface Sources {
  /** A whole collection that the graph is given, which the shares add to. */
  readonly base?: Node;
  readonly shares: readonly Share[];
}

type Result = PromiseSettledResult<unknown>;

const sharesByNode = new WeakMap<Node, Share>();

/** A contribution has one share, however many scopes gather it. */
export function shareOf(node: Node): Share {
  if (!sharesByNode.has(node)) sharesByNode.set(node, newShare(node, node.binding!.part!));
  return sharesByNode.get(node)!;
}

function newShare(node: Node, part: Part): Share {
  const share = { part, name: node.name, exposed: node.binding?.exposed ?? false, node };
  if (part.kind !== 'elements') return share;
  // An iterator can be read only once, and several collections may gather this share.
  const elements = new Node(node.graph, 'adapter', node.name)
    .take({ form: 'value', of: node })
    .computes(([value]) => {
      if (typeof value === 'object' && value !== null && Symbol.iterator in value) {
        return withElementsAwaited([...(value as Iterable<unknown>)]);
      }
      throw new TypeError(`${node.name} is elementsIntoSet, so it must return an iterable.`);
    });
  return { ...share, node: elements };
}

/**
 * The result of an `elementsIntoSet` method, once the promises in it have resolved. An iterator is
 * left alone, since looking into it would use it up; `shareOf` awaits its elements instead.
 */
export function withElementsAwaited(result: unknown): unknown {
  if (isThenable(result)) return Promise.resolve(result).then(withElementsAwaited);
  const elements = Array.isArray(result) || isSet(result) ? [...(result as Set<unknown>)] : [];
  if (!elements.some(isThenable)) return result;
  return Promise.all(elements).then((values) => (isSet(result) ? new Set(values) : values));
}

/** The node that gathers a collection: its values, or the result of each contribution. */
export function gather(graph: Graph, key: Key, sources: Sources, form: 'value' | 'settled'): Node {
  const name = form === 'value' ? keyName(key) : `settledEach(${keyName(key)})`;
  const node = new Node(graph, 'collection', name);
  node.key = key;
  const { base, shares } = sources;
  if (base) node.take({ form: 'value', of: base });
  for (const share of shares) node.take({ form, of: share.node });

  if (tokenKind(key) === 'map') {
    const keys = mapKeysOf(shares);
    const wrap = form === 'value' ? (value: unknown) => value : fulfilled;
    return node.computes((args) =>
      base ? extendMap(name, args[0], wrap, keys, args.slice(1)) : keys.zip(args),
    );
  }
  const many = shares.map((share) => share.part.kind === 'elements');
  if (base) many.unshift(true);
  return node.computes((args) => {
    if (base) args[0] = [...(args[0] as Iterable<unknown>)];
    if (form === 'value') return new Set(args.flatMap((arg, at) => (many[at] ? arg : [arg])));
    if (base) args[0] = fulfilled(args[0]);
    return eachResult(args as Result[], many);
  });
}

export function lazyEntries({ base, shares }: Sources): Argument<Node> {
  const entries = shares.map((share) => share.node);
  return { form: 'lazyEach', keys: mapKeysOf(shares), entries, base };
}

/** A given map followed by the graph's own entries. Its keys are not known any earlier. */
export function extendMap<V>(
  name: string,
  base: unknown,
  wrap: (value: unknown) => V,
  keys: MapKeys,
  values: readonly V[],
): ReadonlyMap<unknown, V> {
  const given = base as ReadonlyMap<unknown, unknown>;
  const all = new MapKeys();
  for (const mapKey of [...given.keys(), ...keys.declared]) {
    if (all.add(mapKey) === undefined) continue;
    throw wiringError(name, duplicateMapKey(name, mapKey, 'the map it is given', 'a contribution'));
  }
  return all.zip([...Array.from(given.values(), (value) => wrap(value)), ...values]);
}

/** A contribution that was checked before, and that later ones must not clash with. */
export type Earlier = Pick<Share, 'part' | 'name'>;

/** Checks the shares against one another, and against the `earlier` ones. */
export function duplicateMapKeys(
  key: Key,
  shares: readonly Share[],
  earlier: readonly Earlier[] = [],
): [Node, ProblemDraft][] {
  const keys = mapKeysOf(earlier);
  const all = [...earlier, ...shares];
  return shares.flatMap(({ part, name, node }): [Node, ProblemDraft][] => {
    if (part.kind !== 'entry') return [];
    const twin = keys.add(part.mapKey);
    if (twin === undefined) return [];
    return [[node, duplicateMapKey(keyName(key), part.mapKey, all[twin].name, name)]];
  });
}

function duplicateMapKey(
  map: string,
  mapKey: unknown,
  earlier: string,
  where: string,
): ProblemDraft {
  const shown = inspect(mapKey, { breakLength: Infinity });
  return {
    kind: 'duplicate-map-key',
    where,
    key: map,
    related: [earlier],
    message: `The key ${shown} of the map ${map} is bound twice: by ${earlier} and by ${where}.`,
    remedy: 'Give one of them another map key, or remove it.',
  };
}

function mapKeysOf(shares: readonly Earlier[]): MapKeys {
  const keys = new MapKeys();
  for (const { part } of shares) if (part.kind === 'entry') keys.add(part.mapKey);
  return keys;
}

/** Equal elements collapse, as in the set itself. Equal failures do not. */
function eachResult(results: readonly Result[], many: readonly boolean[]): Result[] {
  const seen = new Set<unknown>();
  return results.flatMap((result, at): Result[] => {
    if (result.status === 'rejected') return [result];
    const elements = many[at] ? (result.value as unknown[]) : [result.value];
    return elements.filter((element) => !seen.has(element) && seen.add(element)).map(fulfilled);
  });
}

function fulfilled(value: unknown): Result {
  return { status: 'fulfilled', value };
}
