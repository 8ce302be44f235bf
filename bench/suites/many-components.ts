import { codeFor } from '../contenders/by-hand.js';
import { eventual } from '../contenders/eventual.js';
import { figure, median, printTable, ratio, timeEach, type Task } from '../measure.js';
import { expected, methodsClass, PAGE, range } from '../shapes.js';

function inTurn(tasks: readonly Task[]): Task {
  let turn = 0;
  return () => tasks[turn++ % tasks.length]();
}

const rows: string[][] = [];
for (const count of [1, 20, 200]) {
  const types = range(count).map(() => methodsClass(PAGE));
  const ours = await Promise.all(types.map((type) => eventual(PAGE, type)));
  const byHand = types.map((type): Task => {
    const [run, methods] = [codeFor(PAGE), new type()];
    return () => run(methods);
  });
  const tasks = { ours: inTurn(ours), byHand: inTurn(byHand) };
  // Each function must be hot by itself, or the hand-written ones would be timed in the interpreter.
  for (let done = 0; done < count * 5000; done++) await Promise.all([tasks.ours(), tasks.byHand()]);
  const times = await timeEach(tasks, expected(PAGE));
  rows.push([String(count), ratio(times.ours, times.byHand), figure(median(times.ours))]);
}
printTable(
  'Different Page components called in turn: time as a ratio to as many hand-written functions',
  ['Components', 'Ratio', 'µs'],
  rows,
);
