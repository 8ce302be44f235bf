export type Task = () => Promise<unknown>;

export function quantile(samples: readonly number[], fraction: number): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const at = (sorted.length - 1) * fraction;
  return sorted[Math.floor(at)] + (sorted[Math.ceil(at)] - sorted[Math.floor(at)]) * (at % 1);
}

export const median = (samples: readonly number[]): number => quantile(samples, 0.5);

export const figure = (value: number): string =>
  value >= 100 ? Math.round(value).toLocaleString('en') : value.toFixed(value >= 10 ? 1 : 2);

/** The median of the ratios within each round, and their quartiles. */
export function ratio(samples: readonly number[], baseline: readonly number[]): string {
  const ratios = samples.map((sample, round) => sample / baseline[round]);
  const [low, middle, high] = [0.25, 0.5, 0.75].map((fraction) =>
    figure(quantile(ratios, fraction)),
  );
  return `${middle} (${low}–${high})`;
}

/** Takes one sample of each in every round, each round starting one further on, so that drift hits all alike. */
export async function interleave<T>(
  samplers: Record<string, () => Promise<T>>,
  rounds: number,
): Promise<Record<string, T[]>> {
  const names = Object.keys(samplers);
  const samples = Object.fromEntries(names.map((name): [string, T[]] => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (let at = 0; at < names.length; at++) {
      const name = names[(at + round) % names.length];
      samples[name].push(await samplers[name]());
    }
  }
  return samples;
}

const WARM_UP = 400;
const SHORT_SLICES = { rounds: 31, slice: 25 };
/** For tasks whose garbage waits for a full collection, which after a short slice the next task would pay for. */
export const LONG_SLICES = { rounds: 7, slice: 400 };

/** Milliseconds of CPU, with the garbage collector's threads. Other processes disturb it far less than the clock. */
export function cpuTime(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

async function repeat(task: Task, times: number): Promise<number> {
  const start = cpuTime();
  for (let done = 0; done < times; done++) await task();
  return (cpuTime() - start) / times;
}

/** Microseconds of CPU for each call, by round. Every task must give `result`. */
export async function timeEach(
  tasks: Record<string, Task>,
  result: unknown,
  { rounds, slice } = SHORT_SLICES,
): Promise<Record<string, number[]>> {
  const samplers: Record<string, () => Promise<number>> = {};
  for (const [name, task] of Object.entries(tasks)) {
    let times = 10;
    for (const until = cpuTime() + WARM_UP; cpuTime() < until;) {
      times = Math.min(10 * times, Math.ceil(slice / (await repeat(task, times))));
    }
    samplers[name] = async () => {
      assertResult(name, await task(), result);
      return 1000 * (await repeat(task, times));
    };
  }
  return interleave(samplers, rounds);
}

export function assertResult(name: string, actual: unknown, wanted: unknown): void {
  if (actual !== wanted)
    throw new Error(`${name} gave ${String(actual)} instead of ${String(wanted)}.`);
}

export function printTable(
  title: string,
  head: readonly string[],
  rows: readonly (readonly string[])[],
): void {
  const lines = [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(`\n### ${title}\n\n${lines.join('\n')}`);
}

export function collectGarbage(): void {
  if (!globalThis.gc) throw new Error('Run with --expose-gc.');
  globalThis.gc();
}
