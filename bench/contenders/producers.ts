import { each, from, input, producer, ProductionComponent } from 'nestjs-eventual';
import type { Key, Producer } from 'nestjs-eventual';
import type { Task } from '../measure.js';
import { mint, type Methods, type Shape } from '../shapes.js';
import { build } from './eventual.js';

// These are apart from `eventual.ts`, which must also load with a build that has no `producer`.

/** A producer for each node, which passes its named needs on to the node's method. */
export async function producers({ inputs }: Shape, methods: Methods): Promise<Task> {
  const keys: Producer<number>[] = [];
  inputs.forEach((needs, node) => {
    const names = needs.map((need) => `v${need}`).join();
    const named: Record<string, Key<number>> = {};
    for (const need of needs) named[`v${need}`] = keys[need];
    const make = mint<() => number>(`({ ${names} }) => m.n${node}(${names})`, { m: methods });
    keys.push(producer(`n${node}`, named, make));
  });
  class Bench extends ProductionComponent({ entryPoints: { result: keys.at(-1)! } }) {}
  const component = await build(Bench);
  return () => component.produce('result');
}

/** The `Element` graph for each of `items`, and the sum of the results. */
export async function eachOf(items: readonly number[], m: Methods): Promise<Task> {
  const list = producer('list', {}, () => items);
  const v0 = input('item', from.caller<number>());
  const v1 = producer('n1', { v0 }, ({ v0 }) => m.n1(v0));
  const v2 = producer('n2', { v1 }, ({ v1 }) => m.n2(v1));
  const v3 = producer('n3', { v0 }, ({ v0 }) => m.n3(v0));
  const v4 = producer('n4', { v1, v2, v3 }, ({ v1, v2, v3 }) => m.n4(v1, v2, v3));
  const result = producer('sum', { all: each(list, v0, v4) }, ({ all }) => sum(all));
  class Bench extends ProductionComponent({ entryPoints: { result } }) {}
  const component = await build(Bench);
  return () => component.produce('result');
}

export const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);
