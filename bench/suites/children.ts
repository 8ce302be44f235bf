import { JOBS, type Job } from '../contenders/jobs.js';
import { assertResult, collectGarbage, figure, interleave, median } from '../measure.js';
import { printTable, ratio } from '../measure.js';

const [SMALL, LARGE] = [10_000, 100_000];

type Perform = (job: Job) => Promise<void>;

// Such as Node's warning of too many listeners on one signal.
process.on('warning', (warning) => {
  throw warning;
});

function heapUsed(): number {
  collectGarbage();
  return process.memoryUsage().heapUsed;
}

async function complete(perform: Perform, size: number, atPeak = (): void => {}): Promise<void> {
  const job = { size, atPeak, done: 0 };
  await perform(job);
  assertResult('The job', job.done, size);
}

async function microsecondsEach(perform: Perform, size: number): Promise<number> {
  collectGarbage();
  const start = performance.now();
  await complete(perform, size);
  return (1000 * (performance.now() - start)) / size;
}

async function bytesEach(perform: Perform, size: number): Promise<string> {
  const before = heapUsed();
  let peak = NaN;
  await complete(perform, size, () => (peak = heapUsed()));
  return Math.max(0, Math.round((peak - before) / size)).toLocaleString('en');
}

const rows: string[][] = [];
for (const [name, perform] of Object.entries(JOBS)) {
  await complete(perform, SMALL);
  const { small, large } = await interleave(
    {
      small: () => microsecondsEach(perform, SMALL),
      large: () => microsecondsEach(perform, LARGE),
    },
    2,
  );
  rows.push([
    name,
    figure(median(small)),
    figure(median(large)),
    ratio(large, small),
    await bytesEach(perform, SMALL),
    await bytesEach(perform, LARGE),
  ]);
}
const at = (unit: string): string[] =>
  [SMALL, LARGE].map((size) => `${unit} at ${size.toLocaleString('en')}`);
printTable(
  'Many children and calls in one run: time and heap for each',
  ['', ...at('µs'), 'Ratio', ...at('Bytes')],
  rows,
);
