import { BY_HAND, contenders } from '../contenders/all.js';
import { figure, median, printTable, ratio, timeEach } from '../measure.js';
import { expected, LAYERED, methodsClass, PAGE } from '../shapes.js';

const columns: Record<string, number[]>[] = [];
for (const shape of [PAGE, LAYERED]) {
  columns.push(await timeEach(await contenders(shape, methodsClass(shape)), expected(shape)));
}
printTable(
  'Overhead in process: time for a run, as a ratio to hand-written code',
  ['', 'Page', 'µs', 'Layered', 'µs'],
  Object.keys(columns[0]).map((name) => [
    name,
    ...columns.flatMap((times) => [
      ratio(times[name], times[BY_HAND]),
      figure(median(times[name])),
    ]),
  ]),
);
