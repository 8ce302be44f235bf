import { figure, interleave, printTable, quantile, ratio } from '../measure.js';
import { moveToSecondCore, startServer } from '../processes.js';
import { BY_HAND, CALLS, contenders, sample, type Sample } from '../tails/contenders.js';

const [USUAL, HEDGE_AFTER, SLOW, STALL] = [5, 15, 30, 250];
const ROUNDS = 3;

moveToSecondCore();
const service = await startServer('tails/service.js');

async function compare(title: string, wait: () => number, runs: number): Promise<void> {
  const tasks = Object.entries(await contenders(service, wait, HEDGE_AFTER));
  const samplers = (runs: number): Record<string, () => Promise<Sample>> =>
    Object.fromEntries(
      tasks.map(([name, task]) => [name, () => sample(service, task, { runs, atOnce: 6 })]),
    );
  await interleave(samplers(runs / 4), 1);
  const results = await interleave(samplers(runs), ROUNDS);

  const at = (name: string, fraction: number): number[] =>
    results[name].map(({ latencies }) => quantile(latencies, fraction));
  const needed = ROUNDS * runs * CALLS.inputs.length;
  printTable(
    `Tails: a graph of ${CALLS.inputs.length} calls, when ${title}`,
    ['', 'Median, ms', 'p99, ms', 'p99, ratio to hand-written', 'Extra calls'],
    Object.entries(results).map(([name, samples]) => [
      name,
      figure(quantile(at(name, 0.5), 0.5)),
      figure(quantile(at(name, 0.99), 0.5)),
      ratio(at(name, 0.99), at(BY_HAND, 0.99)),
      `${(100 * (samples.reduce((sum, { calls }) => sum + calls, 0) / needed - 1)).toFixed(1)}%`,
    ]),
  );
}

await compare('1% of the calls stall', () => (Math.random() < 0.01 ? STALL : USUAL), 240);
await compare('the service is slow for everyone', () => SLOW, 48);
await service.stop();
