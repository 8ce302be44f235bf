import type { Binding, ComponentRecord, InputRecord } from '../graph/binding.js';
import { checkOptions } from '../graph/policies.js';
import { askName, toAsk } from '../keys/ask.js';
import { isKey, keyName, token, type Key } from '../keys/key.js';
import type { Run } from '../run/component.js';
import { readBinding } from './bind.js';
import { definitionOf, type GraphOptions } from './component-options.js';
import { KeyReader } from './needs.js';
import { expandModules } from './producer-module.js';
import { membersBinding } from './read-class.js';
import { readMethods } from './read-methods.js';

/** Reads a class made with `ProductionComponent` or `ProductionSubcomponent`. */
export function readComponent(type: Key, replaceModule?: (module: Key) => Key): ComponentRecord {
  const { options } = definitionOf(type)!;
  const name = keyName(type);
  const reader = new KeyReader(name);
  const valid = <T>(list: keyof GraphOptions, items: readonly T[] = []): T[] =>
    items.filter(
      (item, index) =>
        (list === 'bindings' && typeof item === 'object' && item !== null && '~binding' in item) ||
        reader.isValid(item, `Item ${index + 1} of the ${list} of ${name}`),
    );

  const modules = expandModules(options.modules ?? [], reader, replaceModule);
  const dependencies = readDependencies(options, reader);
  const { timeout, concurrency, executor, gracePeriod } = options;
  const policies = { timeout, concurrency, executor, gracePeriod };
  return {
    name,
    key: type,
    modules,
    inputs: [...readInputs(options, reader), ...dependencies],
    bindings: [
      ...modules.flatMap((module) => readMethods(module, 'run')),
      ...valid('bindings', options.bindings).map(readBinding),
      ...dependencies.flatMap(bindEntryPoints),
    ],
    entryPoints: new Map(
      Object.entries(options.entryPoints ?? {}).map(([entryPoint, need]) => [
        entryPoint,
        reader.listed(need, `The key of the entry point ${name}.${entryPoint}`),
      ]),
    ),
    members: new Map(valid('members', options.members).map((each) => [each, membersBinding(each)])),
    subcomponents: [...new Set(valid('subcomponents', options.subcomponents))]
      .filter((child) => isDefined(child, 'subcomponent', reader))
      .map((child) => readComponent(child, replaceModule)),
    policies,
    flaws: [...reader.flaws, ...checkOptions(name, policies)],
  };
}

function readInputs({ inputs = {} }: GraphOptions, reader: KeyReader): InputRecord[] {
  return Object.entries(inputs).flatMap(([name, need]) => {
    const place = `The key of the input "${name}" of ${reader.where}`;
    const ask = toAsk(need);
    if (!reader.isValid(ask.key, place)) return [];
    if (ask.form !== 'value' || ask.key === AbortSignal) {
      reader.misdeclared(
        `${place} is ${askName(ask)}.`,
        'Use a key of your own, plain or optional(). To cancel a run, pass { signal } after the inputs.',
      );
    }
    return { name, key: ask.key, optional: ask.optional };
  });
}

function readDependencies(
  { dependencies = {}, inputs = {} }: GraphOptions,
  reader: KeyReader,
): InputRecord[] {
  return Object.entries(dependencies).flatMap(([name, dependency]) => {
    if (!reader.isValid(dependency, `The dependency "${name}" of ${reader.where}`)) return [];
    if (!isDefined(dependency, 'component', reader)) return [];
    if (Object.hasOwn(inputs, name)) {
      reader.misdeclared(
        `${reader.where} has both an input and a dependency "${name}".`,
        'Rename one of them.',
      );
    }
    return { name, key: token(`a run of ${keyName(dependency)}`), optional: false, dependency };
  });
}

/** Only a plain entry point gives its key's own value, so only those become bindings. */
function bindEntryPoints({ name: input, key: run, dependency }: InputRecord): Binding[] {
  const bindings = new Map<Key, Binding>();
  const { entryPoints = {} } = definitionOf(dependency)!.options;
  for (const [entryPoint, need] of Object.entries(entryPoints)) {
    const { key, form } = toAsk(need);
    if (!isKey(key) || (form !== 'value' && form !== 'scoped') || bindings.has(key)) continue;
    bindings.set(key, {
      kind: 'dependency',
      name: `${keyName(dependency)}.${entryPoint}`,
      key,
      needs: [toAsk(run)],
      compute: ([given]) => (given as Run).get(entryPoint),
      through: { input, entryPoint },
    });
  }
  return [...bindings.values()];
}

function isDefined(type: Key, kind: 'component' | 'subcomponent', reader: KeyReader): boolean {
  if (definitionOf(type)?.kind === kind) return true;
  const base = kind === 'component' ? 'ProductionComponent' : 'ProductionSubcomponent';
  reader.misdeclared(
    `${reader.where} takes ${keyName(type)} for a ${kind}, which it is not.`,
    `Make ${keyName(type)} extend ${base}({ … }).`,
  );
  return false;
}
