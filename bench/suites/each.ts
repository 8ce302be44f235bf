import { elementByHand } from '../contenders/by-hand.js';
import { eachOf, sum } from '../contenders/producers.js';
import { figure, median, printTable, ratio, timeEach } from '../measure.js';
import { ELEMENT, expected, methodsClass, range } from '../shapes.js';

const methods = new (methodsClass(ELEMENT))();

const rows: string[][] = [];
for (const size of [1, 20, 1_000]) {
  // `expected` takes node 0, which here is the item, to be 1.
  const items = range(size).fill(1);
  const { ours, byHand } = await timeEach(
    {
      ours: await eachOf(items, methods),
      byHand: () => Promise.all(items.map((item) => elementByHand(methods, item))).then(sum),
    },
    size * expected(ELEMENT),
  );
  rows.push([size.toLocaleString('en'), ratio(ours, byHand), figure(median(ours) / size)]);
}
printTable(
  '`each` over four producers: time as a ratio to `Promise.all(list.map(…))`',
  ['Elements', 'Ratio', 'µs an element'],
  rows,
);
