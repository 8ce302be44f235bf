import type { ProblemDraft } from '../errors/problem.js';
import { askName, isEach, type Ask, type EachAsk } from '../keys/ask.js';
import { keyName } from '../keys/key.js';
import type { Binding, InputRecord } from './binding.js';
import type { Declaration, Level } from './level.js';
import { ownBinding } from './own-binding.js';

export function neededAtBoot(where: string, ask: Ask): ProblemDraft {
  const isInput = ownBinding(ask.key)?.kind === 'input';
  const what = isEach(ask) ? 'which' : `${isInput ? 'an input' : 'a producer'}, which`;
  return {
    kind: 'invalid-key',
    where,
    key: keyName(ask.key),
    message: `${where} needs ${askName(ask)}, ${what} exists only in a run of a component.`,
    remedy: isEach(ask)
      ? `Ask for ${keyName(ask.key)}, and go through it in the method.`
      : 'Give the boot a token and an @Eventually.Provides method of its own for that value.',
  };
}

export function sharedName(component: string, name: string, other: InputRecord): ProblemDraft {
  const clash = other.dependency ? 'an input and a dependency' : 'two different inputs';
  return {
    kind: 'duplicate-key',
    where: component,
    key: name,
    message: `${component} has ${clash} called "${name}".`,
    remedy: other.dependency
      ? 'Rename one of them.'
      : 'Declare the input once and import it in both places, or rename one of them.',
  };
}

export function endlessEach(where: string, ask: EachAsk): ProblemDraft {
  return {
    kind: 'cycle',
    where,
    key: keyName(ask.key),
    message: `${where} needs ${askName(ask)}, whose elements need that same each() again.`,
    remedy: 'A graph has a fixed depth. Write one each() for each level, or recurse in one method.',
  };
}

/** An element's run closes as soon as its value is ready, which would dispose that value. */
export function disposedElement(
  where: string,
  ask: EachAsk,
  from: Level,
): ProblemDraft | undefined {
  const { of, item } = ask.each;
  if (isEach(of) || of.key === item) return undefined;
  const aliased = new Set<Declaration | undefined>([from.find(of.key)]);
  for (const found of aliased) {
    const { kind, needs, policies, name } = found?.binding ?? {};
    if (kind === 'alias' && needs![0].key !== item) aliased.add(found!.level.find(needs![0].key));
    if (policies?.dispose === undefined) continue;
    return {
      kind: 'invalid-declaration',
      where,
      key: keyName(of.key),
      related: [name!],
      message: `${where} needs ${askName(ask)}, but ${name} has dispose, and an element's run closes as soon as its value is ready.`,
      remedy: `Give each() a key that uses ${keyName(of.key)} and returns what is to be kept.`,
    };
  }
  return undefined;
}

/** An `input()` that is declared optional says so in its type, so its askers know. */
export function absentValue(where: string, ask: Ask, source: Binding): ProblemDraft | undefined {
  if (!source.optional || ask.optional || ownBinding(ask.key)?.optional) return undefined;
  const key = keyName(ask.key);
  const what = source.kind === 'input' ? source.name : `the entry point ${source.name}`;
  return {
    kind: 'optional-value',
    where,
    key,
    related: [source.name],
    message: `${where} needs ${askName(ask)}, but ${what} is optional, so it may get undefined.`,
    remedy: `Ask for optional(${askName(ask)}), or take optional() off ${what}.`,
  };
}

export function inheritedModule(binding: Binding, ask: Ask, child: Level): ProblemDraft {
  const module = keyName(binding.module);
  const { name } = child.record;
  const owner = child.lineage.findLast(({ record }) => record.modules.includes(binding.module!))!;
  const parent = owner.record.name;
  return {
    kind: 'inherited-module',
    where: binding.name,
    key: keyName(ask.key),
    message: `${binding.name} needs ${askName(ask)}, and does not see what ${name} binds for it: both ${parent} and ${name} list ${module}, so it belongs to ${parent}.`,
    remedy: `Take ${module} out of ${parent} to run it in each run of ${name}, or out of ${name} to share the values of ${parent}.`,
  };
}
