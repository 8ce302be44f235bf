import { bind, each, from, input, intoSet, lazy, optional, producer } from 'nestjs-eventual';
import { ProducerModule, Produces, ProductionComponent } from 'nestjs-eventual';
import { ProductionSubcomponent, setToken, token } from 'nestjs-eventual';
import type { Key, Lazy, Need as Asked, Producer, Runner } from 'nestjs-eventual';
import { ELEMENTS, givenTo, labelOf } from './reference.js';
import type { Child, Level, Need, Node, Scenario } from './scenario.js';

const ITEMS = { a: input('a', from.caller<string>()), b: input('b', from.caller<string>()) };
const LIST = token<string[]>('list');
const SET = setToken<string>('set');

type AnyRunner = Runner<object, { entry: string }>;

/** The scenario as a component, whose methods note the label of each value that they make. */
export function assemble({ nodes, entries, inputs }: Scenario, calls: string[]) {
  // A subcomponent lists nodes that are declared later than some which ask for it, so they ask
  // for a token that stands for it.
  const handles = { left: token('left'), inner: token('inner'), right: token('right') };
  const keys: Key[] = [];
  const modules: Record<Level, Key[]> = { root: [], left: [], inner: [], right: [] };
  const listed: Record<Level, Producer[]> = { root: [], left: [], inner: [], right: [] };
  const failed = new Set<string>();

  function ask(need: Need): Asked {
    if (need.form === 'item') return ITEMS[need.item];
    if (need.form === 'set') return SET;
    if (need.form === 'child') return optional(handles[need.child]);
    const key = keys[need.target];
    if (need.form === 'each') return each(LIST, ITEMS[need.item], key);
    return optional(need.form === 'lazy' ? lazy(key) : key);
  }

  async function read(need: Need, value: unknown): Promise<unknown> {
    if (value === undefined) return '-';
    if (need.form === 'set') return `{${[...(value as Set<string>)]}}`;
    if (need.form === 'each') return `[${value as string[]}]`;
    if (need.form === 'lazy') return (value as Lazy<string>)();
    if (need.form !== 'child') return value;
    return (value as AnyRunner).produce('entry', givenTo(need.child, inputs[need.child]));
  }

  async function call({ id, needs, flaky }: Node, values: unknown[]): Promise<string> {
    const given = labelOf(
      id,
      values.filter((value) => typeof value === 'string'),
    );
    if (flaky && !failed.has(given) && failed.add(given)) throw new Error(`${given} failed`);
    const label = labelOf(id, await Promise.all(needs.map((need, at) => read(need, values[at]))));
    calls.push(label);
    return label;
  }

  for (const node of nodes) {
    const { id, kind, level, flaky } = node;
    const needs = node.needs.map(ask);
    const policies = flaky ? { retry: { attempts: 2 } } : {};
    if (kind === 'producer' || kind === 'listed') {
      const named = Object.fromEntries(needs.entries());
      const key = producer(`n${id}`, named, (all) => call(node, Object.values(all)), policies);
      if (kind === 'listed') listed[level].push(key);
      keys.push(key);
      continue;
    }
    const key = token<string>(`n${id}`);
    @ProducerModule()
    class Module {
      @Produces(kind === 'share' ? intoSet(SET) : key, needs, policies)
      make(...values: unknown[]) {
        return call(node, values);
      }
    }
    modules[level].push(Module);
    keys.push(key);
  }

  function declarations(level: Level, children: Child[]) {
    const subcomponents = children.map(subcomponent);
    const aliases = children.map((child, at) => bind(handles[child]).to(subcomponents[at]));
    return { modules: modules[level], subcomponents, bindings: [...listed[level], ...aliases] };
  }

  function subcomponent(level: Child): Key {
    class Subcomponent extends ProductionSubcomponent({
      ...declarations(level, level === 'left' ? ['inner'] : []),
      inputs: Object.fromEntries(inputs[level].map((item) => [item, ITEMS[item]])),
      entryPoints: { entry: keys[entries[level]] },
    }) {}
    return Object.defineProperty(Subcomponent, 'name', { value: level });
  }

  const root = declarations('root', ['left', 'right']);
  return class Root extends ProductionComponent({
    ...root,
    bindings: [...root.bindings, bind(LIST).toValue(ELEMENTS)],
    entryPoints: { entry: keys.at(-1)! },
  }) {};
}
