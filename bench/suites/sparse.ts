import type { ExecutionContext } from '@nestjs/common';
import { EventEmitter } from 'node:events';
import { Socket } from 'node:net';
import { build, componentFor, type BenchComponent } from '../contenders/eventual.js';
import { figure, median, printTable, ratio, timeEach, type Task } from '../measure.js';
import { expected, methodsClass, range, type Shape } from '../shapes.js';

const THREE: Shape = { name: 'Three', inputs: [[], [], [0, 1]], sync: new Set([2]) };
/** The same three, and 997 more that other entry points reach. */
const THOUSAND: Shape = {
  name: 'Thousand',
  inputs: [...THREE.inputs, ...range(997).map((at) => [at + 2])],
  sync: THREE.sync,
};

const extras = { entryPoints: { route: 2 } };
const small = await build(componentFor(THREE, methodsClass(THREE), extras));
const large = await build(componentFor(THOUSAND, methodsClass(THOUSAND), extras));

const socket = new Socket();

const ways: Record<string, (component: BenchComponent) => Task> = {
  '`produce()`': (component) => () => component.produce('route'),
  '`start()`, `get()`, `close()`': (component) => async () => {
    const run = component.start();
    const result = await run.get('route');
    await run.close();
    return result;
  },
  "A request's run, without the HTTP around it": (component) => async () => {
    const response = Object.assign(new EventEmitter(), {
      socket,
      writableEnded: false,
      statusCode: 200,
    });
    const args = [{}, response];
    const context = { getType: () => 'http', getArgByIndex: (at: number) => args[at] };
    const result = await component.forContext(context as unknown as ExecutionContext).get('route');
    response.writableEnded = true;
    response.emit('close');
    return result;
  },
};

const rows: string[][] = [];
for (const [name, way] of Object.entries(ways)) {
  const times = await timeEach({ large: way(large), small: way(small) }, expected(THREE));
  rows.push([name, ratio(times.large, times.small), figure(median(times.large))]);
}
printTable(
  '3 of 1,000 producers: time as a ratio to a component of those 3 alone',
  ['', 'Ratio', 'µs'],
  rows,
);
