import { SERVERS } from '../contenders/servers.js';
import { Client, type Served } from '../load.js';
import { assertResult, figure, interleave, median, printTable } from '../measure.js';
import { quantile, ratio } from '../measure.js';
import { moveToSecondCore, startServer } from '../processes.js';
import { expected, PAGE } from '../shapes.js';

/** Two processes of one server can differ by a tenth, so each contender gets several. */
const PROCESSES = 2;
const ROUNDS = 6;
const [WARM_UP, SLICE] = [3500, 250];
const CONNECTIONS = 50;

const path = (): string => '/';

async function measureNewServers(): Promise<Record<string, Served[]>> {
  const samplers: Record<string, () => Promise<Served>> = {};
  const servers = [];
  const clients = [];
  for (const name of Object.keys(SERVERS)) {
    const server = await startServer('serve.js', name);
    servers.push(server);
    assertResult(name, await server.get('/'), JSON.stringify({ page: expected(PAGE) }));
    const client = await Client.open(server.port, CONNECTIONS, path);
    clients.push(client);
    await client.load({ milliseconds: WARM_UP, path });
    samplers[name] = () => client.load({ milliseconds: SLICE, path });
  }
  const samples = await interleave(samplers, ROUNDS);
  for (const client of clients) client.close();
  await Promise.all(servers.map((server) => server.stop()));
  return samples;
}

moveToSecondCore();
const all: Record<string, Served[]>[] = [];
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
    figure(median(samples.map(({ latencies }) => quantile(latencies, 0.99)))),
  ]),
);
