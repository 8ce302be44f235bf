import { expect, it } from '@jest/globals';
import { type Evidence, judge, KINDS, type LogEntry } from './verdict.js';

type Change = (evidence: Evidence) => unknown;

/** What fails once a sound soak of 10,000 answers has been changed. */
function failures(change: Change): string[] {
  const tally = (status: number, served: number) => {
    return { statuses: { [status]: served }, served, left: 10, foreign: 0 };
  };
  const evidence: Evidence = {
    tallies: {
      'product pages': tally(200, 9500),
      'product lists': tally(200, 100),
      orders: tally(201, 100),
      'order look-ups': tally(200, 100),
      'orders short of stock': tally(409, 100),
      'unknown SKUs': tally(404, 100),
    },
    resources: { transactions: { acquired: 200, released: 200 } },
    monitored: true,
    runs: { acquired: 12_000, released: 12_000 },
    storedOrders: 150,
    units: { taken: 500, ordered: 500 },
    heap: { first: 1000, last: 1000 },
    log: [],
  };
  change(evidence);
  return judge(evidence)
    .filter(({ passed }) => !passed)
    .map(({ text }) => text.replace(/\n +/g, ' | '));
}

function answering(kind: (typeof KINDS)[number], status: number, times: number): Change {
  return ({ tallies: { [kind]: tally } }) => {
    const [meant] = Object.keys(tally.statuses);
    tally.served -= times;
    tally.statuses = { [meant]: tally.served, [status]: times };
  };
}

function logging(level: LogEntry['level'], context: string, message: string): Change {
  return ({ log }) => log.push({ level, context, message, times: 2 });
}

it.each<[string, Change]>([
  ['nothing wrong', () => {}],
  ['90% of one kind served', answering('orders', 502, 10)],
  ['1% of 5xx', answering('product pages', 504, 100)],
  ['half of the leavers’ orders stored', (all) => (all.storedOrders = 105)],
  ['10% more heap', ({ heap }) => (heap.last = 1100)],
  ['no monitor', (all) => Object.assign(all, { monitored: false, runs: { acquired: 0 } })],
  ['a failed upstream', logging('warn', 'Trouble', 'a failed: The post service is unavailable')],
  ['a stalled upstream', logging('warn', 'Trouble', 'a fell back: a timed out after 1000 ms.')],
  ['a 504', logging('warn', 'Eventual', 'rate timed out after 1000 ms.')],
  ['a fallback', logging('warn', 'Eventual', 'reviews failed with BadGatewayException, and its')],
  ['a late fallback', logging('warn', 'Eventual', 'reviews failed with EventualTimeoutError (')],
  ['a full pool', logging('warn', 'Database', 'Error: timeout exceeded when trying to connect')],
])('passes a soak with %s', (_name, change) => {
  expect(failures(change)).toEqual([]);
});

it.each(KINDS.slice(1))('fails when under 90% of the %s are served, however few', (kind) => {
  expect(failures(answering(kind, 503, 11))).toEqual([
    `${kind}: 89 served of 100 answered, and 10 clients left`,
  ]);
});

it.each(KINDS)('fails when no %s were sent', (kind) => {
  const none = { statuses: {}, served: 0, left: 0, foreign: 0 };
  expect(failures(({ tallies }) => (tallies[kind] = none))).toEqual([
    `${kind}: 0 served of 0 answered, and 0 clients left`,
  ]);
});

it('fails when every commit does, though stock and orders then agree', () => {
  const found = failures((evidence) => {
    answering('orders', 503, 100)(evidence);
    Object.assign(evidence, { storedOrders: 0, units: { taken: 0, ordered: 0 } });
  });
  expect(found).toEqual([
    'orders: 0 served of 100 answered, and 10 clients left',
    'stored orders: 0, for 0 acknowledged and 10 whose clients left',
    'units: 0 taken from stock, 0 in orders',
  ]);
});

it.each<[string, Change]>([
  [
    'orders: 100 served of 100 answered, and 100 clients left',
    ({ tallies }) => (tallies.orders.left = 100),
  ],
  ['answers of 5xx: 101 of 10000', answering('product pages', 502, 101)],
  ['answers with an unexplained status: 1', answering('product pages', 500, 1)],
  ['answers with an unexplained status: 2', answering('orders', 409, 2)],
  ['answers belonging to another request: 1', ({ tallies }) => tallies.orders.foreign++],
  [
    'stored orders: 104, for 100 acknowledged and 10 whose clients left',
    (all) => (all.storedOrders = 104),
  ],
  ['units: 501 taken from stock, 500 in orders', ({ units }) => units.taken++],
  ['transactions: 200 acquired, 199 released', (all) => all.resources.transactions.released--],
  ['calls: 0 acquired, 0 released', (all) => (all.resources.calls = { acquired: 0, released: 0 })],
  ['runs: 12000 acquired, 11999 released', ({ runs }) => runs.released--],
  ['runs: 0 acquired, 0 released', (all) => (all.runs = { acquired: 0, released: 0 })],
  ['runs seen by a monitor: 12000', (all) => (all.monitored = false)],
  ['heap growth from the first tenth to the end: 10.1%', ({ heap }) => (heap.last = 1101)],
])('fails with "%s"', (finding, change) => {
  expect(failures(change)).toEqual([finding]);
});

it.each<Parameters<typeof logging>>([
  ['error', 'ExceptionsHandler', 'TypeError: no'],
  ['fatal', 'Storefront', 'The end'],
  ['error', 'Trouble', 'a failed: The post service is unavailable'],
  ['warn', 'Trouble', 'reviews fell back: sku is not defined'],
  ['warn', 'Eventual', 'reviews failed with TypeError, and its fallback was used.'],
  ['warn', 'Eventual', 'reviews was abandoned'],
  ['warn', 'LegacyRouteConverter', 'Unsupported route path'],
  ['warn', 'Database', 'Lost a connection: read ECONNRESET'],
])('fails on the log line %s [%s] %s', (level, context, message) => {
  expect(failures(logging(level, context, message))).toEqual([
    `unexpected lines in the log: 2 | 2 × [${context}] ${message}`,
  ]);
});
