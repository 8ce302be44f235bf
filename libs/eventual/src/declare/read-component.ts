import { unreadableBinding } from '../graph/binding.js';
import type { Binding, ComponentRecord, InputRecord } from '../graph/binding.js';
import { isInput, ownBinding } from '../graph/own-binding.js';
import { RUN_RULES, type RunPolicies } from '../graph/run-options.js';
import { invalidOptions, isRecord, unknownOptions } from '../policies/rules.js';
import { askName, toAsk } from '../keys/ask.js';
import { isClass, isKey, keyName, token, type Key } from '../keys/key.js';
import type { Run } from '../component/runner.js';
import { readBinding, type BindingDefinition } from './bind.js';
import { definitionOf, type GraphOptions } from './component-options.js';
import { KeyReader } from './needs.js';
import { ON_DISCONNECT } from './on-disconnect.js';
import { expandModules, subcomponentsOf } from './producer-module.js';
import { membersBinding } from './read-class.js';
import { readMethods } from './read-methods.js';

const LISTS = ['modules', 'bindings', 'subcomponents', 'members'] as const;
const TABLES = ['inputs', 'entryPoints', 'dependencies'] as const;
const POLICIES = Object.keys(RUN_RULES) as (keyof RunPolicies)[];

/** Reads a class made with `ProductionComponent` or `ProductionSubcomponent`. */
export function readComponent(
  type: Key,
  replaceModule?: (module: Key) => Key,
  ancestors: readonly Key[] = [],
): ComponentRecord {
  const definition = definitionOf(type)!;
  const name = keyName(type);
  const reader = new KeyReader(name);
  /** For what gives the graph its keys: a problem there may be why others are missing. */
  const sources = new KeyReader(name);
  const options = wellShaped(definition.options, sources);
  const item = (list: string, at: number): string => `Item ${at + 1} of the ${list} of ${name}`;

  const modules = expandModules(options.modules ?? [], sources, replaceModule);
  const inputs = readInputs(options, sources);
  const dependencies = readDependencies(options, sources);
  const bindings = (options.bindings ?? [])
    .filter((each, at) => isBindingItem(each, item('bindings', at), sources))
    // Like a module, a producer that is listed twice counts once.
    .filter((each, at, all) => !ownBinding(each) || all.indexOf(each) === at)
    .map((each) => ownBinding(each) ?? readBinding(each as BindingDefinition | Key));
  const subcomponents = [
    ...(options.subcomponents ?? []).map((child, at) => ({
      child,
      place: item('subcomponents', at),
    })),
    ...subcomponentsOf(modules, sources),
  ].flatMap(({ child, place }) =>
    isChild(child, [...ancestors, type], place, sources) ? child : [],
  );
  const members = (options.members ?? []).filter((each, at) =>
    isMemberClass(each, item('members', at), reader),
  );
  const entryPoints = Object.entries(options.entryPoints ?? {}).map(([entryPoint, need]) => {
    const place = `The key of the entry point ${name}.${entryPoint}`;
    return [entryPoint, reader.unbatched(reader.listed(need, place), place)] as const;
  });
  const policies: RunPolicies = Object.fromEntries(POLICIES.map((each) => [each, options[each]]));
  const isRoot = definition.kind === 'component';
  const known = [...LISTS, ...TABLES, ...POLICIES, ...(isRoot ? ['request', 'onDisconnect'] : [])];
  const rules = isRoot ? { ...RUN_RULES, onDisconnect: ON_DISCONNECT } : RUN_RULES;
  const problems = [...unknownOptions(name, options, known), ...sources.problems];
  return {
    name,
    key: type,
    modules,
    inputs: [...inputs, ...dependencies],
    bindings: [
      ...(problems.length > 0 ? [unreadableBinding(name, problems)] : []),
      ...modules.flatMap((module) => readMethods(module, 'run')),
      ...bindings,
      ...dependencies.flatMap(bindEntryPoints),
    ],
    entryPoints: new Map(entryPoints),
    members: new Map(members.map((each) => [each, membersBinding(each)])),
    subcomponents: [...new Set(subcomponents)].map((child) =>
      readComponent(child, replaceModule, [...ancestors, type]),
    ),
    policies,
    problems: [...reader.problems, ...invalidOptions(name, options, rules)],
  };
}

/** The options without those that are not even the right kind of container. */
function wellShaped(options: GraphOptions, reader: KeyReader): GraphOptions {
  const kept = { ...options };
  const drop = (option: keyof GraphOptions, shape: string, example: string): void => {
    reader.misdeclared(
      `The ${option} of ${reader.where} are not ${shape}.`,
      `Write ${option}: ${example}.`,
    );
    delete kept[option];
  };
  for (const list of LISTS) if (!Array.isArray(kept[list] ?? [])) drop(list, 'an array', '[…]');
  for (const table of TABLES) {
    if (!isRecord(kept[table] ?? {})) drop(table, 'an object of names', '{ name: … }');
  }
  return kept;
}

function isBindingItem(item: unknown, place: string, reader: KeyReader): boolean {
  if (isInput(item)) {
    reader.misdeclared(`${place} is the input "${keyName(item)}".`, 'Move it to the inputs.');
    return false;
  }
  if (!isRecord(item)) return reader.isValid(item, place);
  if ('~binding' in item) return true;
  reader.misdeclared(
    `${place} is neither a class nor a finished bind().`,
    'Write bind(key).to(other), bind(key).toValue(value) or bind(key).toClass(Class).',
  );
  return false;
}

function isChild(type: Key, ancestors: readonly Key[], place: string, reader: KeyReader): boolean {
  if (!ancestors.includes(type)) return isDefined(type, 'subcomponent', place, reader);
  reader.misdeclared(
    `${place} is ${keyName(type)}, which would be its own descendant.`,
    `List it in a module that ${reader.where} does not have.`,
  );
  return false;
}

function isMemberClass(type: Key, place: string, reader: KeyReader): boolean {
  if (!reader.isValid(type, place)) return false;
  if (isClass(type)) return true;
  reader.misdeclared(`${place} is ${keyName(type)}, which is no class.`, 'List classes only.');
  return false;
}

function readInputs({ inputs = {} }: GraphOptions, reader: KeyReader): InputRecord[] {
  return Object.entries(inputs).flatMap(([name, need]) => {
    const place = `The key of the input "${name}" of ${reader.where}`;
    const ask = toAsk(need);
    if (!reader.isBindable(ask.key, place)) return [];
    if (ask.form !== 'value') {
      reader.misdeclared(`${place} is ${askName(ask)}.`, 'Use the key as it is, or in optional().');
    }
    const own = ownBinding(ask.key);
    if (own?.kind === 'input' && own.name !== name) {
      reader.misdeclared(
        `${reader.where} lists the input "${own.name}" as "${name}".`,
        `List it under its own name, as in inputs: { ${own.name} }.`,
      );
    }
    return { name, key: ask.key, optional: ask.optional || own?.optional === true };
  });
}

function readDependencies(
  { dependencies = {}, inputs = {} }: GraphOptions,
  reader: KeyReader,
): InputRecord[] {
  return Object.entries(dependencies).flatMap(([name, dependency]) => {
    const place = `The dependency "${name}" of ${reader.where}`;
    if (!isDefined(dependency, 'component', place, reader)) return [];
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
    const { key, form, optional } = toAsk(need);
    if (!isKey(key) || (form !== 'value' && form !== 'scoped')) continue;
    // Of two entry points for one key, one that always has a value is the better.
    if (bindings.has(key) && (optional || !bindings.get(key)!.optional)) continue;
    bindings.set(key, {
      kind: 'dependency',
      name: `${keyName(dependency)}.${entryPoint}`,
      key,
      needs: [toAsk(run)],
      compute: ([given]) => (given as Run).get(entryPoint),
      optional,
      through: { input, entryPoint },
    });
  }
  return [...bindings.values()];
}

function isDefined(
  type: Key,
  kind: 'component' | 'subcomponent',
  place: string,
  reader: KeyReader,
): boolean {
  if (!reader.isValid(type, place)) return false;
  const actual = definitionOf(type)?.kind;
  if (actual === kind) return true;
  const base = kind === 'component' ? 'ProductionComponent' : 'ProductionSubcomponent';
  const list = actual === 'component' ? 'dependencies' : 'subcomponents';
  reader.misdeclared(
    `${place} is ${keyName(type)}, which is no ${kind}.`,
    `Make it extend ${base}({ … })${actual ? `, or move it to the ${list}` : ''}.`,
  );
  return false;
}
