import { BY_HAND, OURS } from '../contenders/all.js';
import { byHand } from '../contenders/by-hand.js';
import { eventual } from '../contenders/eventual.js';
import {
  assertResult,
  collectGarbage,
  figure,
  interleave,
  median,
  printTable,
  ratio,
} from '../measure.js';
import { expected, methodsClass, PAGE, range } from '../shapes.js';

const OPEN_RUNS = 10_000;

let gate: Promise<void>;
const type = methodsClass(PAGE, () => gate);

/** What each of many open calls keeps alive, while the gate holds every async method. */
async function bytesFor(task: () => unknown, result?: number): Promise<number> {
  let open!: () => void;
  gate = new Promise((resolve) => (open = resolve));
  const calls = range(OPEN_RUNS).map((): unknown => undefined);
  collectGarbage();
  const before = process.memoryUsage().heapUsed;
  for (let at = 0; at < OPEN_RUNS; at++) calls[at] = task();
  collectGarbage();
  const bytes = (process.memoryUsage().heapUsed - before) / OPEN_RUNS;
  open();
  for (const each of await Promise.all(calls)) assertResult('A run', each, result);
  return bytes;
}

const methods = new type();
const [ours, theirs] = [await eventual(PAGE, type), byHand(PAGE, methods)];
const bytes = await interleave(
  {
    ours: () => bytesFor(ours, expected(PAGE)),
    theirs: () => bytesFor(theirs, expected(PAGE)),
    // An open run of Page is waiting in these three, whoever has called them.
    methods: () => bytesFor(() => void [methods.n1(1), methods.n2(1), methods.n3(1)]),
  },
  9,
);
const own = median(bytes.methods);
printTable(
  `Heap for each open run of Page, at ${OPEN_RUNS.toLocaleString('en')} open runs`,
  ['', 'Bytes for the wiring', 'With its three waiting methods', 'Ratio of the totals'],
  Object.entries({ [BY_HAND]: bytes.theirs, [OURS]: bytes.ours }).map(([name, samples]) => [
    name,
    figure(median(samples) - own),
    figure(median(samples)),
    ratio(samples, bytes.theirs),
  ]),
);
