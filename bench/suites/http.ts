import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { SERVERS } from '../contenders/servers.js';
import { assertResult, figure, interleave, median, printTable, ratio } from '../measure.js';
import { expected, PAGE } from '../shapes.js';

/** Two processes of one server can differ by a tenth, so each contender gets several. */
const PROCESSES = 5;
const WARM_UP_SECONDS = 2;
const ROUNDS = 3;
const CONNECTIONS = 50;
const MS_IN = { us: 0.001, ms: 1, s: 1000 };

const run = promisify(execFile);
await run('sh', ['-c', 'command -v wrk && command -v taskset']).catch(() => {
  throw new Error('This suite needs wrk and taskset. On Debian: apt-get install wrk');
});

interface Sample {
  readonly rate: number;
  readonly p99: number;
}

async function load(url: string, seconds: number): Promise<Sample> {
  const wrk = ['wrk', '-t1', `-c${CONNECTIONS}`, `-d${seconds}s`, '--latency', url];
  const { stdout } = await run('taskset', ['-c', '1', ...wrk]);
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`Requests failed:\n${stdout}`);
  const [, p99, unit] = /99%\s+([\d.]+)(us|ms|s)/.exec(stdout)!;
  return {
    rate: Number(/Requests\/sec:\s+([\d.]+)/.exec(stdout)![1]),
    p99: Number(p99) * MS_IN[unit as keyof typeof MS_IN],
  };
}

const serve = fileURLToPath(new URL('../serve.js', import.meta.url));

async function measureNewServers(): Promise<Record<string, Sample[]>> {
  const samplers: Record<string, () => Promise<Sample>> = {};
  const servers = [];
  for (const name of Object.keys(SERVERS)) {
    const server = spawn('taskset', ['-c', '0', process.execPath, serve, name], {
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    servers.push(server);
    const url = String((await once(server.stdout, 'data'))[0]).trim();
    await load(url, WARM_UP_SECONDS);
    samplers[name] = async () => {
      assertResult(name, await (await fetch(url)).text(), JSON.stringify({ page: expected(PAGE) }));
      return load(url, 1);
    };
  }
  const samples = await interleave(samplers, ROUNDS);
  for (const server of servers) server.stdin.end();
  return samples;
}

const all: Record<string, Sample[]>[] = [];
while (all.length < PROCESSES) all.push(await measureNewServers());
const results = Object.keys(SERVERS).map(
  (name) => [name, all.flatMap((each) => each[name])] as const,
);

const rates = results.map(([, samples]) => samples.map(({ rate }) => rate));
printTable(
  `Over HTTP: Page on Fastify, ${CONNECTIONS} connections`,
  ['', 'Requests a second', 'Ratio to hand-written', 'Ratio to `Scope.REQUEST`', 'p99, ms'],
  results.map(([name, samples], at) => [
    name,
    figure(median(rates[at])),
    ratio(rates[at], rates[0]),
    ratio(rates[at], rates.at(-1)!),
    figure(median(samples.map(({ p99 }) => p99))),
  ]),
);
