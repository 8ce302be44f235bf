import { asFunction, createContainer } from 'awilix';
import { Context, Effect, Layer } from 'effect';
import { Container } from 'inversify';
import type { Task } from '../measure.js';
import type { Methods, Shape } from '../shapes.js';

/** Resolved-value bindings in request scope, which Inversify shares within one `getAsync`. */
export function inversify({ inputs }: Shape, methods: Methods): Task {
  const container = new Container();
  inputs.forEach((needs, node) => {
    const factory = methods[`n${node}`].bind(methods);
    container
      .bind<number>(`n${node}`)
      .toResolvedValue(
        factory,
        needs.map((need) => `n${need}`),
      )
      .inRequestScope();
  });
  const result = `n${inputs.length - 1}`;
  return () => container.getAsync(result);
}

/** Scoped factories in a scope for each run. Awilix does not await, so each factory does. */
export function awilix({ inputs }: Shape, methods: Methods): Task {
  const container = createContainer();
  inputs.forEach((needs, node) => {
    const method = methods[`n${node}`].bind(methods);
    const names = needs.map((need) => `n${need}`);
    const factory = (cradle: Record<string, Promise<number>>): Promise<number> =>
      Promise.all(names.map((name) => cradle[name])).then((values) => method(...values));
    container.register(`n${node}`, asFunction(factory).scoped());
  });
  const result = `n${inputs.length - 1}`;
  return () => container.createScope().resolve<Promise<number>>(result);
}

/** A layer for each node, provided with its inputs' layers, and built anew by each run. */
export function effect({ inputs, sync }: Shape, methods: Methods): Task {
  const services = inputs.map((_, node) => Context.Service<string, number>(`n${node}`));
  const layers: Layer.Layer<string>[] = [];
  inputs.forEach((needs, node) => {
    const method = methods[`n${node}`].bind(methods);
    const make = Effect.gen(function* () {
      const values: number[] = [];
      for (const need of needs) values.push(yield* services[need]);
      if (sync.has(node)) return method(...values) as number;
      return yield* Effect.promise(() => method(...values) as Promise<number>);
    });
    const own = Layer.effect(services[node], make);
    const [first, ...others] = needs.map((need) => layers[need]);
    layers.push(first ? Layer.provide(own, [first, ...others]) : (own as Layer.Layer<string>));
  });
  const program = Effect.provide(services.at(-1)!.use(Effect.succeed), layers.at(-1)!);
  return () => Effect.runPromise(program);
}
