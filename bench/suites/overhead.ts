import { BY_HAND, contenders, OURS } from '../contenders/all.js';
import { byHand } from '../contenders/by-hand.js';
import { eventual } from '../contenders/eventual.js';
import { otherBuild } from '../contenders/other-build.js';
import { figure, median, printTable, ratio, timeEach, type Task } from '../measure.js';
import { expected, LAYERED, methodsClass, PAGE, type Shape } from '../shapes.js';

/** Another build takes the place of the peers. */
async function tasksFor(shape: Shape): Promise<Record<string, Task>> {
  if (!otherBuild) return contenders(shape, methodsClass(shape));
  return {
    [BY_HAND]: byHand(shape, new (methodsClass(shape))()),
    [OURS]: await eventual(shape, methodsClass(shape)),
    [otherBuild.name]: await otherBuild.eventual(shape, methodsClass(shape)),
  };
}

const columns: Record<string, number[]>[] = [];
for (const shape of [PAGE, LAYERED]) {
  columns.push(await timeEach(await tasksFor(shape), expected(shape)));
}
printTable(
  `Overhead in process: time for a run, as a ratio to ${otherBuild?.name ?? 'hand-written code'}`,
  ['', 'Page', 'µs', 'Layered', 'µs'],
  Object.keys(columns[0]).map((name) => [
    name,
    ...columns.flatMap((times) => [
      ratio(times[name], times[otherBuild?.name ?? BY_HAND]),
      figure(median(times[name])),
    ]),
  ]),
);
