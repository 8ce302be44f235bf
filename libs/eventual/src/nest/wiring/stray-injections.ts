import { definitionOf } from '../../declare/component-options.js';
import {
  injectionPointsOf,
  lookUp,
  membersOf,
  type NestModule,
  type NestProvider,
} from '../internals/records.js';
import { inGraph, type WiringProblem } from '../../errors/problem.js';
import { ownBinding } from '../../graph/own-binding.js';
import type { Hint } from '../../graph/problems.js';
import { toAsk } from '../../keys/ask.js';
import { isKey, keyName, type Key } from '../../keys/key.js';
import type { Container } from './container.js';
import { makersOf } from './makers.js';
import { methodWith } from './owners.js';
import { providedProducer } from './provided-producer.js';
import { strayNeeds } from './stray-needs.js';
import { outOfSight } from './visibility.js';

/**
 * The places where Nest is asked to inject a key that only a graph has. Nest would fail there by
 * itself, but cannot say why. Whatever else it cannot resolve is left to it.
 */
export function strayInjections(
  container: Container,
  modules: Iterable<NestModule>,
): WiringProblem[] {
  const problems: WiringProblem[] = [];
  for (const module of modules) {
    for (const member of membersOf(module)) {
      problems.push(...strayNeeds(member), ...providedProducer(module, member));
      for (const { token, optional } of injectionPointsOf(member)) {
        if (optional || !isKey(token) || lookUp(module, token)) continue;
        const found = explain(container, module, member, token);
        if (!found) continue;
        const [where, key] = [keyName(member.token), keyName(token)];
        const { because, remedy } = found.hint;
        const message = `${where} injects ${key}, ${because}.`;
        problems.push(inGraph(found.graph, { kind: 'missing-key', where, key, message, remedy }));
      }
    }
  }
  return problems;
}

function explain(
  container: Container,
  module: NestModule,
  member: NestProvider,
  key: Key,
): { graph: string; hint: Hint } | undefined {
  const makers = makersOf(container, key);
  if (makers.some(({ kind }) => kind === 'boot')) {
    return { graph: 'boot', hint: outOfSight(container, module, key)! };
  }
  const isProvided = makers.some(({ kind }) => kind === 'provider');
  if (!isProvided && ownBinding(key)) {
    const hint = {
      because: 'which exists only in a run',
      remedy: `Inject a component that has ${keyName(key)} as an entry point, and ask that for it.`,
    };
    return { graph: keyName(member.token), hint };
  }
  if (isProvided || !methodWith(member, '@Produces')) return undefined;
  const producer = makers.find((maker) => maker.kind === 'producer');
  if (!producer && !isInputIn(module, key) && definitionOf(key)?.kind !== 'subcomponent')
    return undefined;
  return {
    graph: keyName(member.token),
    hint: {
      because: 'which exists only in a run, while a producer module is a singleton',
      remedy: 'Take it out of the constructor, and list it in the methods that use it.',
    },
  };
}

function isInputIn(module: NestModule, key: Key): boolean {
  return [...module.providers.keys()].some((token) =>
    Object.values(definitionOf(token)?.options.inputs ?? {}).some(
      (need) => toAsk(need).key === key,
    ),
  );
}
