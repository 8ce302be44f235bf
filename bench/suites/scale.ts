import { setTimeout } from 'node:timers/promises';
import { Scope } from '@nestjs/common';
import { Eventually, EventualModule, Exposed } from 'nestjs-eventual';
import { build, componentFor, declare } from '../contenders/eventual.js';
import { createContext, factories, resultToken } from '../contenders/nest.js';
import {
  assertResult,
  collectGarbage,
  figure,
  interleave,
  median,
  printTable,
  ratio,
} from '../measure.js';
import { expected, methodsClass, range, type Shape } from '../shapes.js';

const FAN = 100;

/** Independent nodes, joined a hundred at a time. */
function wide(size: number): Shape {
  const inputs: number[][] = range(size - size / FAN).map(() => []);
  for (let joined = 0; joined < inputs.length - 1;) {
    const count = Math.min(FAN, inputs.length - joined);
    inputs.push(range(count).map((at) => joined + at));
    joined += count;
  }
  return { name: 'Wide', inputs, sync: new Set() };
}

function deep(size: number): Shape {
  return {
    name: 'Deep',
    inputs: range(size).map((node) => (node === 0 ? [] : [node - 1])),
    sync: new Set(),
  };
}

async function timed(shape: Shape, work: () => Promise<unknown>): Promise<number> {
  // The last application cannot be collected before the event loop has turned.
  await setTimeout(1);
  collectGarbage();
  const start = performance.now();
  assertResult(shape.name, await work(), expected(shape));
  return performance.now() - start;
}

/** Each is timed from the decorators to the result, in a new application. */
const ways = {
  component(shape: Shape): Promise<number> {
    const type = methodsClass(shape);
    return timed(shape, async () => (await build(componentFor(shape, type))).produce('result'));
  },
  boot(shape: Shape): Promise<number> {
    const type = methodsClass(shape);
    return timed(shape, async () => {
      const keys = declare(shape, type, Eventually.Provides);
      Exposed()(type.prototype as object, resultToken(shape), {});
      const app = await createContext({ imports: [EventualModule.forRoot({ providers: [type] })] });
      return app.get(keys.at(-1)!);
    });
  },
  nest(shape: Shape): Promise<number> {
    const methods = new (methodsClass(shape))();
    return timed(shape, async () => {
      const app = await createContext({ providers: factories(shape, methods, Scope.DEFAULT) });
      return app.get(resultToken(shape));
    });
  },
};

const rows: string[][] = [];
for (const make of [wide, deep]) {
  for (const size of [1_000, 10_000, 100_000]) {
    const shape = make(size);
    // Nest overflows the stack on a chain of 10,000 factories.
    const againstNest = size <= (make === deep ? 1_000 : 10_000);
    const nest = (): Promise<number> => ways.nest(shape);
    const times = await interleave(
      {
        component: () => ways.component(shape),
        boot: () => ways.boot(shape),
        ...(againstNest && { nest }),
      },
      // The largest take seconds, and give no ratio.
      size < 100_000 ? 3 : 1,
    );
    const perNode = (samples: number[]): string => figure((1000 * median(samples)) / size);
    const versus = againstNest ? ratio(times.boot, times.nest) : 'not run';
    rows.push([
      `${shape.name}, ${size.toLocaleString('en')}`,
      perNode(times.component),
      perNode(times.boot),
      versus,
    ]);
  }
}
printTable(
  'Size: declare, check, compile and run once',
  ['Nodes', 'Component, µs a node', 'Boot, µs a node', 'Boot, as a ratio to Nest factories'],
  rows,
);
