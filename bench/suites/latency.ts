import { setTimeout } from 'node:timers/promises';
import { contenders } from '../contenders/all.js';
import { assertResult, interleave, printTable, ratio, type Task } from '../measure.js';
import { expected, methodsClass, PAGE, range } from '../shapes.js';

/** What each async node waits, in milliseconds. */
const WAITS = [0, 12, 20, 5, 8, 17, 10, 15, 0, 6, 19, 0];
const CROWD = 500;

/** Timers fire late, which is no contender's fault, so the path adds up what the waits really took. */
const took = WAITS.map(() => 0);

function criticalPath(waits: readonly number[]): number {
  const ends: number[] = [];
  PAGE.inputs.forEach((needs, node) =>
    ends.push(Math.max(0, ...needs.map((need) => ends[need])) + waits[node]),
  );
  return ends.at(-1)!;
}

const type = methodsClass(PAGE, async (node) => {
  const start = performance.now();
  await setTimeout(WAITS[node]);
  took[node] = performance.now() - start;
});

async function latency(name: string, task: Task, start = performance.now()): Promise<number> {
  assertResult(name, await task(), expected(PAGE));
  return performance.now() - start;
}

const samplers = Object.entries(await contenders(PAGE, type)).map(([name, task]) => {
  const sample = async (): Promise<{ alone: number; path: number; crowded: number }> => {
    const start = performance.now();
    const crowd = await Promise.all(range(CROWD).map(() => latency(name, task, start)));
    const alone = await latency(name, task);
    return { alone, path: criticalPath(took), crowded: crowd.reduce((a, b) => a + b) / CROWD };
  };
  return [name, sample] as const;
});
await interleave(Object.fromEntries(samplers), 3);
const results = await interleave(Object.fromEntries(samplers), 15);

printTable(
  `With real waiting: latency of Page, as a ratio to its critical path of ${criticalPath(WAITS)} ms`,
  ['', 'One run', `${CROWD} runs at once`],
  Object.entries(results).map(([name, samples]) => [
    name,
    ratio(
      samples.map(({ alone }) => alone),
      samples.map(({ path }) => path),
    ),
    ratio(
      samples.map(({ crowded }) => crowded),
      samples.map(() => criticalPath(WAITS)),
    ),
  ]),
);
