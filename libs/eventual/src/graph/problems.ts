import { listing } from '../errors/listing.js';
import type { ProblemDraft } from '../errors/problem.js';
import { askName, type Ask } from '../keys/ask.js';
import { keyName, type Key } from '../keys/key.js';
import { nearNames } from '../errors/near-names.js';
import type { Node } from './node.js';

export function duplicateKey(key: Key, earlier: string, where: string): ProblemDraft {
  return {
    kind: 'duplicate-key',
    where,
    key: keyName(key),
    related: [earlier],
    message: `${keyName(key)} is bound twice: by ${earlier} and by ${where}.`,
    remedy: 'Remove one of them, or give it a token of its own. To collect both, use intoSet().',
  };
}

export function reboundKey(key: Key, inParent: Node, inChild: Node): ProblemDraft {
  const parent = inParent.graph.name;
  const child = inChild.graph.name;
  const where = inChild.name;
  const facts = {
    kind: 'rebound-key',
    where,
    key: keyName(key),
    related: [inParent.name],
  } as const;
  if (inParent.kind === 'subcomponent' && inChild.kind === 'subcomponent') {
    return {
      ...facts,
      message: `${where} is a subcomponent of both ${child} and its ancestor ${parent}.`,
      remedy: `List it in only one of them: ${child} can ask for the subcomponents of ${parent}.`,
    };
  }
  if ([inParent, inChild].every(({ binding }) => binding?.named)) {
    return {
      ...facts,
      message: `The producer ${where} is in the bindings of both ${child} and its ancestor ${parent}.`,
      remedy: `Take it out of ${parent} to make it in each run of ${child}, or out of ${child} to share it.`,
    };
  }
  return {
    ...facts,
    message: `${where} binds ${keyName(key)}, which the ancestor ${parent} already binds (${inParent.name}).`,
    remedy: `Remove it from ${child} to share the value of ${parent}, or give it a token of its own.`,
  };
}

export function childKey(where: string, ask: Ask, parent: string, inChild: Node): ProblemDraft {
  const child = inChild.graph.name;
  return {
    kind: 'child-key',
    where,
    key: keyName(ask.key),
    related: [inChild.name],
    message: `${where} needs ${askName(ask)}, which only the subcomponent ${child} binds (${inChild.name}).`,
    remedy: `Produce it through an entry point of ${child}, or move its binding up to ${parent}.`,
  };
}

/** Why a key that exists somewhere is out of sight, and what to do about it. */
export interface Hint {
  readonly because?: string;
  readonly remedy: string;
}

/** Puts the keys that `key` may be a slip for before the remedy. */
export function withSuggestions(hint: Hint, key: Key, known: readonly unknown[]): Hint {
  const name = keyName(key);
  const near = nearNames(name, known.filter((other) => other !== key).map(keyName));
  if (near.length === 0) return hint;
  const suggestion = near.includes(name)
    ? `Another key is also called ${name}: declare it once and import it in both places.`
    : `Did you mean ${near.join(' or ')}?`;
  const { remedy } = hint;
  return { remedy: `${suggestion} Otherwise, ${remedy[0].toLowerCase()}${remedy.slice(1)}` };
}

export function missingKey(where: string, ask: Ask, { because, remedy }: Hint): ProblemDraft {
  return {
    kind: 'missing-key',
    where,
    key: keyName(ask.key),
    message: `${where} needs ${askName(ask)}, ${because ?? 'but nothing binds it'}.`,
    remedy,
  };
}

export function unknownEntryPoint(
  where: string,
  component: string,
  name: string,
  known: Iterable<string>,
): ProblemDraft {
  const names = [...known];
  const shown = JSON.stringify(name);
  return {
    kind: 'invalid-declaration',
    where,
    message:
      where === component
        ? `${component} has no entry point ${shown}.`
        : `${where} asks for ${shown}, which is no entry point of ${component}.`,
    remedy:
      names.length > 0
        ? `Use one of its entry points (${listing(names)}), or add this one.`
        : `Add it to the entryPoints of ${component}.`,
  };
}

const MOST_HOPS = 40;

export function cycle(nodes: readonly Node[]): ProblemDraft {
  const edges = nodes
    .map((node, at) => [node, nodes[(at + 1) % nodes.length]] as const)
    .filter(([node]) => node.kind !== 'adapter');
  const hops = edges.flatMap(([node, next]) => hopsBetween(node, next));
  if (hops.length > MOST_HOPS) {
    const hidden = hops.length - MOST_HOPS;
    hops.splice(MOST_HOPS / 2, hidden, `… ${hidden} more hops …`);
  }
  const owner = edges.find(([node, next]) => node.owner === next)?.[1];
  const place = owner?.binding?.fillsFields ? 'fields' : 'constructor';
  const remedy = owner
    ? `Take the need out of the ${place} of ${owner.keyName}, and list it in the methods that use it.`
    : 'Remove one of these needs, or move what they share into a method of its own.';
  const isLazy = edges.some(([node, next]) => handleFor(node, next));
  return {
    kind: 'cycle',
    where: nodes[0].name,
    key: nodes[0].keyName,
    related: edges.map(([node]) => node.name),
    message: [`${nodes[0].name} needs its own result:`, ...hops].join('\n  '),
    remedy: isLazy ? `${remedy} Asking lazily does not make a cycle legal.` : remedy,
  };
}

function hopsBetween(node: Node, next: Node): string[] {
  if (node.owner === next) return [`${node.name} is a method of ${next.keyName}`];
  if (node.kind === 'collection') return [`${node.name} is gathered from ${next.name}`];
  const key = next.kind === 'collection' ? next.name : (next.keyName ?? next.name);
  const handle = handleFor(node, next);
  const source = next.kind === 'provider' ? 'Nest' : next.name;
  const need = (handle ? `${handle}(${key})` : key) + (source === key ? '' : ` from ${source}`);
  const asker = node.kind === 'provider' ? node.keyName! : node.name;
  const stops = [asker, ...(node.via?.get(next) ?? []), need];
  return stops.slice(1).map((stop, at) => `${stops[at]} needs ${stop}`);
}

/** The form of the handle through which `node` asks for `next`, if it does through one. */
function handleFor(node: Node, next: Node): string | undefined {
  return node.args.find((arg) =>
    arg.form === 'lazyEach'
      ? arg.entries.includes(next)
      : (arg.form === 'lazy' || arg.form === 'provider') && arg.of === next,
  )?.form;
}
