export const KINDS = [
  'product pages',
  'product lists',
  'orders',
  'order look-ups',
  'orders short of stock',
  'unknown SKUs',
] as const;
export type Kind = (typeof KINDS)[number];

/** How the requests of one kind ended. */
export interface Tally {
  /** The number of answers with each status. */
  statuses: Record<number, number>;
  /** Clients that hung up before their answer. */
  left: number;
  /** Answers with the status that the request was meant to get. */
  served: number;
  /** Those of them whose body is not the one for this request. */
  foreign: number;
}

export interface Count {
  acquired: number;
  released: number;
}

/** The lines of the storefront's log that differ only in their numbers. */
export interface LogEntry {
  level: 'warn' | 'error' | 'fatal';
  context: string;
  message: string;
  times: number;
}

/** Everything that a soak has seen. */
export interface Evidence {
  tallies: Record<Kind, Tally>;
  resources: Record<string, Count>;
  /** Whether the storefront was meant to have its monitor, and the runs that the monitor saw. */
  monitored: boolean;
  runs: Count;
  storedOrders: number;
  units: { taken: number; ordered: number };
  heap: { first: number; last: number };
  log: LogEntry[];
}

export interface Finding {
  passed: boolean;
  text: string;
}

/** The upstreams' failures make a few of the answers a 5xx; these leave room for chance. */
const MIN_SERVED_PERCENT = 90;
const MAX_5XX_PERCENT = 1;
const MAX_HEAP_GROWTH_PERCENT = 10;

/** A failed upstream, a wait for the database on a busy machine, and a timeout. */
const TROUBLE_STATUSES = [502, 503, 504];

/** The warnings that the soak itself brings about, by their context. Any other fails it. */
const EXPECTED_WARNINGS: Record<string, RegExp | undefined> = {
  Trouble: /: The \w+ service is unavailable$| timed out after \d+ ms/,
  // Where there is no monitor, the library logs fallbacks itself.
  Eventual:
    / timed out after \d+ ms\.|^reviews failed with (BadGatewayException|EventualTimeoutError)\b/,
  Database: /timeout exceeded when trying to connect|statement timeout/,
};

/** The soak passes if every finding does. */
export function judge(evidence: Evidence): Finding[] {
  return [
    ...KINDS.map((kind) => judgeKind(kind, evidence.tallies[kind])),
    ...judgeAnswers(Object.values(evidence.tallies)),
    ...judgeOrders(evidence),
    ...judgeLeaks(evidence),
    judgeLog(evidence.log),
  ];
}

/** Each kind has a floor of its own, or the many pages would hide the failure of every order. */
function judgeKind(kind: Kind, { statuses, left, served }: Tally): Finding {
  const answered = sum(Object.values(statuses));
  return {
    passed: served > left && served * 100 >= answered * MIN_SERVED_PERCENT,
    text: `${kind}: ${served} served of ${answered} answered, and ${left} clients left`,
  };
}

function judgeAnswers(tallies: Tally[]): Finding[] {
  const statuses = tallies.flatMap((tally) => Object.entries(tally.statuses));
  const count = (matches: (status: number) => boolean) =>
    sum(statuses.map(([status, times]) => (matches(Number(status)) ? times : 0)));

  const answered = count(() => true);
  const failed = count((status) => status >= 500);
  const served = sum(tallies.map((tally) => tally.served));
  const unexplained = answered - served - count((status) => TROUBLE_STATUSES.includes(status));
  const foreign = sum(tallies.map((tally) => tally.foreign));
  return [
    {
      passed: failed * 100 <= answered * MAX_5XX_PERCENT,
      text: `answers of 5xx: ${failed} of ${answered}`,
    },
    { passed: unexplained === 0, text: `answers with an unexplained status: ${unexplained}` },
    { passed: foreign === 0, text: `answers belonging to another request: ${foreign}` },
  ];
}

function judgeOrders({ tallies, storedOrders, units: { taken, ordered } }: Evidence): Finding[] {
  // The order of a client that leaves goes through, unless it left before the request was read.
  const { served, left } = tallies.orders;
  return [
    {
      passed: storedOrders > 0 && storedOrders >= served + left / 2,
      text: `stored orders: ${storedOrders}, for ${served} acknowledged and ${left} whose clients left`,
    },
    {
      passed: ordered > 0 && taken === ordered,
      text: `units: ${taken} taken from stock, ${ordered} in orders`,
    },
  ];
}

function judgeLeaks({ resources, monitored, runs, heap }: Evidence): Finding[] {
  const balance = (name: string, { acquired, released }: Count): Finding => ({
    passed: acquired > 0 && acquired === released,
    text: `${name}: ${acquired} acquired, ${released} released`,
  });
  const growth = ((heap.last - heap.first) * 100) / heap.first;
  return [
    ...Object.entries(resources).map(([name, count]) => balance(name, count)),
    monitored
      ? balance('runs', runs)
      : { passed: runs.acquired === 0, text: `runs seen by a monitor: ${runs.acquired}` },
    {
      passed: growth <= MAX_HEAP_GROWTH_PERCENT,
      text: `heap growth from the first tenth to the end: ${growth.toFixed(1)}%`,
    },
  ];
}

function judgeLog(log: LogEntry[]): Finding {
  const errors = log.filter(
    ({ level, context, message }) => level !== 'warn' || !EXPECTED_WARNINGS[context]?.test(message),
  );
  const lines = errors.map(({ context, message, times }) => `${times} × [${context}] ${message}`);
  const total = sum(errors.map(({ times }) => times));
  return {
    passed: total === 0,
    text: [`unexpected lines in the log: ${total}`, ...lines].join('\n         '),
  };
}

function sum(numbers: number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}
