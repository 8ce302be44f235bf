import {
  EventualModule,
  ProducerModule,
  Produces,
  ProductionComponent,
  token,
} from 'nestjs-eventual';
import type {
  Component,
  ComponentClass,
  EventualRootOptions,
  Key,
  Need,
  Policies,
} from 'nestjs-eventual';
import type { Task } from '../measure.js';
import type { Methods, Shape } from '../shapes.js';
import { createContext } from './nest.js';

type Results = Record<string, number>;
export type BenchComponent = Component<Record<never, never>, Results>;

export interface Extras {
  /** For each async method. */
  readonly needs?: readonly Need[];
  readonly policies?: (node: number) => Policies<number> | undefined;
  /** Entry points besides `result`, by the node that each gives. */
  readonly entryPoints?: Record<string, number>;
}

/** Applies a decorator to each method, as the `@` syntax would. */
export function declare(
  shape: Shape,
  type: new () => Methods,
  decorator: typeof Produces,
  extras: Extras = {},
): Key<number>[] {
  const keys = shape.inputs.map((_, node) => token<number>(`n${node}`));
  shape.inputs.forEach((inputs, node) => {
    const needs = [
      ...inputs.map((input) => keys[input]),
      ...(shape.sync.has(node) ? [] : (extras.needs ?? [])),
    ];
    decorator(keys[node], needs, extras.policies?.(node))(type.prototype as object, `n${node}`, {});
  });
  return keys;
}

export function componentFor(
  shape: Shape,
  type: new () => Methods,
  extras: Extras = {},
): ComponentClass<Record<never, never>, Results> {
  const keys = declare(shape, type, Produces, extras);
  ProducerModule()(type);
  const nodes = Object.entries({ result: keys.length - 1, ...extras.entryPoints });
  const entryPoints = Object.fromEntries(nodes.map(([name, node]) => [name, keys[node]]));
  return class Bench extends ProductionComponent({ modules: [type], entryPoints }) {};
}

export async function build(
  type: ComponentClass<Record<never, never>, Results>,
  root?: EventualRootOptions,
): Promise<BenchComponent> {
  const app = await createContext({
    imports: [EventualModule.forRoot(root)],
    providers: type.providers,
  });
  return app.get(type);
}

export async function eventual(
  shape: Shape,
  type: new () => Methods,
  extras?: Extras,
  root?: EventualRootOptions,
): Promise<Task> {
  const component = await build(componentFor(shape, type, extras), root);
  return () => component.produce('result');
}
