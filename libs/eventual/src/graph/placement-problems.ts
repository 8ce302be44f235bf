import type { ProblemDraft } from '../errors/problem.js';
import { askName, isEach, type Ask, type EachAsk } from '../keys/ask.js';
import { keyName, type Key } from '../keys/key.js';
import type { Binding, InputRecord } from './binding.js';
import type { Declaration, Level } from './level.js';
import { isInput, ownBinding } from './own-binding.js';

const DECLARE_IT_ONCE =
  'Declare the input once and import it in both places, or rename one of them.';

export function neededAtBoot(where: string, ask: Ask): ProblemDraft {
  const what = isEach(ask) ? 'which' : `${isInput(ask.key) ? 'an input' : 'a producer'}, which`;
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
    remedy: other.dependency ? 'Rename one of them.' : DECLARE_IT_ONCE,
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

/** An element's run closes as soon as its value is ready, which must leave that value usable. */
export function closedElement(where: string, ask: EachAsk, from: Level): ProblemDraft | undefined {
  const { of, item } = ask.each;
  if (isEach(of)) return undefined;
  const sourcesOf = (key: Key, level: Level): (Declaration | undefined)[] =>
    key === item ? [] : [level.find(key), ...level.contributionsTo(key)];
  const parts = new Set(sourcesOf(of.key, from));
  for (const part of parts) {
    if (!part) continue;
    const { binding, child, level, needs } = part;
    const aliased = binding?.kind === 'alias' ? sourcesOf(needs[0].key, level) : [];
    for (const source of aliased) parts.add(source);
    if (binding && binding.policies?.dispose === undefined) continue;
    const name = binding ? binding.name : child.record.name;
    return {
      kind: 'invalid-declaration',
      where,
      key: keyName(of.key),
      related: [name],
      message: `${where} needs ${askName(ask)}, but ${name} ${child ? 'is a subcomponent' : 'has dispose'}, and an element's run closes as soon as its value is ready.`,
      remedy: `Give each() a key that uses ${keyName(of.key)} and returns what is to be kept.`,
    };
  }
  return undefined;
}

/** Whoever gives the one input a value would expect the other to have it too. */
export function namesakeInput(where: string, key: Key): ProblemDraft {
  const name = keyName(key);
  return {
    kind: 'duplicate-key',
    where,
    key: name,
    message: `${where} gives a value to the input "${name}", but needs a different input of that name.`,
    remedy: DECLARE_IT_ONCE,
  };
}

export function childOfElements(parent: string, subcomponent: Key): ProblemDraft {
  const child = keyName(subcomponent);
  return {
    kind: 'invalid-declaration',
    where: parent,
    key: child,
    message: `${child} needs the item of an each(), and ${parent} has that only inside the elements.`,
    remedy: `Ask for ${child} there, or list the item among the inputs of ${parent}.`,
  };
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
