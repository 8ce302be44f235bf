import { each, from, input, lazy, producer, ProducerModule, Produces } from 'nestjs-eventual';
import { ProductionComponent, settled, token } from 'nestjs-eventual';
import type { Key, Need as Ask, Outcome, Runner } from 'nestjs-eventual';
import { testComponent } from 'nestjs-eventual/testing';
import type { Item, Need, Node, Scenario } from './scenario.js';

/** The code behind the declarations. */
export interface Bodies {
  call(node: Node, args: unknown[], signal: AbortSignal): unknown;
  dispose(value: unknown, outcome: Outcome): unknown;
}

export function assemble(
  { nodes, inputs, concurrency, monitor }: Scenario,
  bodies: Bodies,
): Promise<Runner<Record<Item, string>, { top: unknown }>> {
  const itemKey = (name: Item): Key => (inputs ? input(name, from.caller()) : token(name));
  const items = { a: itemKey('a'), b: itemKey('b') };
  const keys: Key[] = [];
  @ProducerModule()
  class Producers {}

  function toAsk(need: Need): Ask {
    if (need.form === 'item') return items[need.item];
    const key = keys[need.target];
    if (need.form !== 'each')
      return { value: key, settled: settled(key), lazy: lazy(key) }[need.form];
    const list = keys[need.list] as Key<unknown[]>;
    const options = { concurrency: need.concurrency };
    return each(list, items[need.item], need.settled ? settled(key) : key, options);
  }

  function declare(node: Node): Key {
    const name = `n${node.id}`;
    const asks = [AbortSignal, ...node.needs.map(toAsk)];
    const policies = { dispose: node.disposer && bodies.dispose.bind(bodies) };
    const value = (signal: unknown, ...args: unknown[]) =>
      bodies.call(node, args, signal as AbortSignal);
    if (node.short) {
      const needs = Object.fromEntries(asks.map((ask, at) => [`need${at}`, ask]));
      const make = ({ need0, ...others }: Record<string, unknown>) =>
        value(need0, ...Object.values(others));
      return producer(name, needs, make, policies);
    }
    const key = token<unknown>(name);
    Object.defineProperty(Producers.prototype, name, { value });
    Produces(key, asks, policies)(Producers.prototype, name, {});
    return key;
  }

  for (const node of nodes) keys.push(declare(node));
  class Root extends ProductionComponent({
    modules: [Producers],
    inputs: (inputs ? {} : items) as Record<Item, Key>,
    entryPoints: { top: keys.at(-1)! },
    concurrency,
  }) {}
  const test = testComponent(Root);
  return (monitor ? test.monitor({ onEvent() {} }) : test).compile();
}
