import type { EventualEvent } from 'nestjs-eventual';
import type { Ledger } from './ledger.js';
import { ownError } from './result-rules.js';

type MethodEvent = Extract<EventualEvent, { call: number }>;

/** The life of one call, leaving out what may come at any time: late failures and disposals. */
const ATTEMPT = 'started (timedOut )?';
const RETRIES = `(${ATTEMPT}retried )*`;
const LIFE = new RegExp(
  '^requested (skipped' +
    `|${RETRIES}(${ATTEMPT}(fellBack )?)?cancelled` +
    `|${RETRIES}(started |${ATTEMPT}fellBack )succeeded` +
    `|${RETRIES}${ATTEMPT}(fellBack )?failed)$`,
);

const mayComeLate = (event: EventualEvent): boolean =>
  event.type === 'method.disposed' || (event.type === 'method.failed' && event.late);

function groupBy<T, K>(items: readonly T[], keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return groups;
}

/** What must hold of the events, once everything is over. */
export function checkEvents(ledger: Ledger, events: readonly EventualEvent[]): void {
  const timely = events.filter((event) => !mayComeLate(event));

  for (const [run, own] of groupBy(timely, (event) => event.run)) {
    const shape = own
      .filter(({ type }) => type !== 'run.ready' || ledger.scenario.mode !== 'boot')
      .map(({ type }) => (type.startsWith('method.') ? '' : type));
    ledger.require(
      shape[0] === 'run.started' &&
        shape.at(-1) === 'run.closed' &&
        shape.filter(Boolean).length === 2,
      `the events of ${run.name} are ${own.map(({ type }) => type).join(' ')}`,
    );
    const ofMethods = own.filter((event) => 'call' in event);
    for (const life of groupBy(ofMethods, ({ method, call }) => `${method.id} ${call}`).values()) {
      checkLife(ledger, life);
    }
  }
  events.forEach((event, at) => {
    ledger.require(at === 0 || event.at >= events[at - 1].at, `${event.type} is out of order`);
    const values = Object.values(event);
    ledger.require(
      !ledger.resources.some((each) => values.includes(each)),
      'an event holds a value',
    );
  });
  checkCounts(ledger, events);
}

function checkLife(ledger: Ledger, life: readonly MethodEvent[]): void {
  const [{ method, at: requestedAt }] = life;
  const story = life.map(({ type }) => type.replace('method.', '')).join(' ');
  ledger.require(LIFE.test(story), `the events of ${method.name} are ${story}`);

  const starts = life.filter((event) => event.type === 'method.started');
  ledger.require(
    starts.every(({ attempt }, at) => attempt === at + 1),
    `the attempts of ${method.name} are misnumbered`,
  );
  const end = life.at(-1)!;
  if (!('waited' in end && 'duration' in end)) return;
  const startedAt = starts[0]?.at ?? end.at;
  ledger.require(
    end.waited === startedAt - requestedAt && end.duration === end.at - startedAt,
    `${method.name} has the wrong times`,
  );
}

/** The events tell of what the methods themselves saw. */
function checkCounts(ledger: Ledger, events: readonly EventualEvent[]): void {
  const count = (holds: (event: EventualEvent) => boolean) => events.filter(holds).length;
  const starts = count(({ type }) => type === 'method.started');
  // An attempt that is cancelled as it starts, or while its executor dawdles, is never called.
  const cancelled = count(({ type }) => type === 'method.cancelled');
  const { calls, resources } = ledger;
  ledger.require(
    starts >= calls.length && starts <= calls.length + cancelled,
    `${starts} starts were told of ${calls.length} calls`,
  );
  const failures = resources.filter(({ call, overdue }) => overdue || call.method.disposer!.throws);
  ledger.require(
    count(({ type }) => type === 'method.disposed') === resources.length &&
      count((event) => event.type === 'method.disposed' && event.failed) === failures.length,
    'the events do not match the disposals',
  );
  for (const { product, ending } of calls) {
    if (!product || !ending.endsWith('throw')) continue;
    const told = events.some((event) => 'error' in event && ownError(event.error) === product);
    ledger.require(told, `the monitors were not told of ${product.label}`);
  }
}
