import type { Flaw } from '../errors/problem.js';
import { askName, type Ask } from '../keys/ask.js';
import { keyName, type Key } from '../keys/key.js';
import { nearNames } from './near-names.js';
import type { Node } from './node.js';

export function duplicateKey(key: Key, earlier: string, where: string): Flaw {
  return {
    kind: 'duplicate-key',
    where,
    key: keyName(key),
    related: [earlier],
    message: `${keyName(key)} is bound twice: by ${earlier} and by ${where}.`,
    remedy: 'Remove one of them, or give it a token of its own. To keep both, use intoSet.',
  };
}

export function reboundKey(key: Key, inParent: Node, inChild: Node): Flaw {
  const parent = inParent.graph.name;
  return {
    kind: 'rebound-key',
    where: inChild.name,
    key: keyName(key),
    related: [inParent.name],
    message: `${inChild.name} binds ${keyName(key)}, which ${inParent.name} already binds in the ancestor ${parent}.`,
    remedy: `Remove it to share the value of ${parent}, or give it a token of its own.`,
  };
}

export function childKey(where: string, ask: Ask, inChild: Node): Flaw {
  const child = inChild.graph.name;
  return {
    kind: 'child-key',
    where,
    key: keyName(ask.key),
    related: [inChild.name],
    message: `${where} needs ${askName(ask)}, which only the subcomponent ${child} binds (${inChild.name}).`,
    remedy: `Ask for ${child} and produce the value through it, or move the binding up.`,
  };
}

/** Why a key that exists somewhere is out of sight, and what to do about it. */
export interface Hint {
  readonly because?: string;
  readonly remedy: string;
}

export function missingKey(where: string, ask: Ask, hint: Hint, known: Iterable<unknown>): Flaw {
  const name = keyName(ask.key);
  const near = hint.because ? [] : nearNames(name, Array.from(known, keyName));
  let suggestion = near.length > 0 ? `Did you mean ${near.join(' or ')}? ` : '';
  if (near.includes(name)) {
    suggestion = `Another key is also called ${name}: declare it once and import it in both places. `;
  }
  return {
    kind: 'missing-key',
    where,
    key: name,
    message: `${where} needs ${askName(ask)}, ${hint.because ?? 'but nothing binds it'}.`,
    remedy: suggestion
      ? `${suggestion}Otherwise, ${hint.remedy[0].toLowerCase()}${hint.remedy.slice(1)}`
      : hint.remedy,
  };
}

export function unknownEntryPoint(
  where: string,
  component: string,
  name: string,
  known: Iterable<string>,
): Flaw {
  return {
    kind: 'invalid-declaration',
    where,
    message: `${component} has no entry point ${JSON.stringify(name)}.`,
    remedy: `Use one of its entry points (${[...known].join(', ')}), or add this one.`,
  };
}

export function cycle(nodes: readonly Node[]): Flaw {
  const hops: string[] = [];
  let isLazy = false;
  nodes.forEach((node, at) => {
    const next = nodes[(at + 1) % nodes.length];
    if (node.kind === 'adapter') return;
    let from = node.name;
    for (const between of node.via?.get(next) ?? []) {
      hops.push(`${from} needs ${between}`);
      from = between;
    }
    const form = node.args.find((arg) => 'of' in arg && arg.of === next)?.form;
    const key = next.kind === 'provider' ? next.name : (next.keyName ?? next.name);
    const deferred = form === 'lazy' || form === 'provider';
    isLazy ||= deferred;
    const source = next.name === key ? '' : ` from ${next.name}`;
    hops.push(`${from} needs ${deferred ? `${form}(${key})` : key}${source}`);
  });
  const shown = hops.length > 40 ? [...hops.slice(0, 20), '…', ...hops.slice(-20)] : hops;
  return {
    kind: 'cycle',
    where: nodes[0].name,
    key: nodes[0].keyName,
    related: nodes.filter((node) => node.kind !== 'adapter').map((node) => node.name),
    message: [`${nodes[0].name} needs its own result:`, ...shown].join('\n  '),
    remedy:
      'Remove one of these needs, or move what they share into a method of its own.' +
      (isLazy ? ' A handle does not break a cycle: calling it would wait for ever.' : ''),
  };
}
