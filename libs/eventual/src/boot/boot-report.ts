import { PathFinder, type PathStep } from '../run/monitor/critical-path.js';
import type { EventualDetail, EventualEvent, MethodInfo, Monitor } from '../run/monitor/events.js';
import type { Log } from '../run/monitor/log.js';
import { timeCovered, type Interval } from '../run/monitor/intervals.js';

const MOST_STEPS_SHOWN = 6;

interface Row {
  readonly method: MethodInfo;
  readonly own: number;
  readonly waited: number;
  readonly failed: boolean;
}

interface Step {
  readonly name: string;
  readonly method: MethodInfo | undefined;
  /** How much of the boot's time it answers for. */
  readonly time: number;
}

/** Logs how long the boot took and which methods it was waiting for. */
export class BootReport implements Monitor {
  private readonly rows: Row[] = [];
  private readonly waits = new Map<MethodInfo, Interval[]>();
  /** Unset once the report is written, since the boot's run lasts as long as the process. */
  private finder: PathFinder | undefined = new PathFinder(Infinity);

  constructor(
    private readonly style: 'summary' | 'table',
    private readonly log: Log,
  ) {}

  onEvent(event: EventualEvent): void {
    const { finder } = this;
    if (!finder) return;
    finder.onEvent(event);
    switch (event.type) {
      case 'run.ready':
        this.finder = undefined;
        return this.write(finder.path(), event.duration);
      case 'method.succeeded':
        return this.addRow(event, false);
      case 'method.failed':
        return event.late ? undefined : this.addRow(event, true);
      case 'run.started':
      case 'run.closed':
      case 'method.requested':
      case 'method.started':
      case 'method.timedOut':
      case 'method.retried':
      case 'method.fellBack':
      case 'method.skipped':
      case 'method.cancelled':
      case 'method.disposed':
        return;
    }
  }

  onDetail(detail: EventualDetail): void {
    this.finder?.onDetail(detail);
    if (!this.finder || detail.type !== 'method.waited' || detail.call > 0) return;
    const waits = this.waits.get(detail.method) ?? [];
    waits.push({ start: detail.since, end: detail.at });
    this.waits.set(detail.method, waits);
  }

  private addRow(
    event: Extract<EventualEvent, { waited: number; duration: number }>,
    failed: boolean,
  ): void {
    const { method, call, at, duration, waited } = event;
    if (call > 0) return;
    const idle = timeCovered(this.waits.get(method) ?? [], at - duration, at);
    this.rows.push({ method, own: duration - idle, waited: waited + idle, failed });
  }

  private write(path: readonly PathStep[], total: number): void {
    // Nest builds the class of every method, so a provider is worth naming only if it was slow.
    const steps = charge(path).filter(
      ({ method, time }) => method || time > Math.max(1, total / 20),
    );
    const count = this.rows.length === 1 ? '1 method' : `${this.rows.length} methods`;
    const lines = [`Booted ${count} in ${ms(total)}.`];
    if (steps.length > 0) lines[0] += ` Critical path: ${abridge(steps).join(' → ')}`;
    const table = this.style === 'table' ? this.table(steps) : [];
    this.log.log(lines.concat(table).join('\n'));
  }

  private table(steps: readonly Step[]): string[] {
    const critical = new Set(steps.map(({ method }) => method));
    const line = (own: string, waited: string, rest: string): string =>
      `${own.padStart(10)} ${waited.padStart(10)}  ${rest}`;
    const rows = this.rows.toSorted((a, b) => b.own - a.own);
    return [
      line('own', 'waiting', '  method (* on the critical path)'),
      ...rows.map(({ method, own, waited, failed }) => {
        const mark = critical.has(method) ? '*' : ' ';
        return line(ms(own), ms(waited), `${mark} ${method.name}${failed ? ' (failed)' : ''}`);
      }),
    ];
  }
}

/** A method that waits for a lazy need is on the path twice. It is named once, where it ends. */
function charge(path: readonly PathStep[]): Step[] {
  const steps = new Map<MethodInfo | string, Step>();
  for (const { name, call, start, end } of path) {
    const key = call?.method ?? name;
    const time = (steps.get(key)?.time ?? 0) + end - start;
    steps.delete(key);
    steps.set(key, { name, method: call?.method, time });
  }
  return [...steps.values()];
}

/** A long path keeps its slowest steps. */
function abridge(steps: readonly Step[]): string[] {
  const slowest = steps
    .toSorted((a, b) => b.time - a.time)
    .slice(0, MOST_STEPS_SHOWN)
    .filter(({ time }, rank) => rank === 0 || time >= 1 || steps.length <= MOST_STEPS_SHOWN);
  return steps
    .map((step) => (slowest.includes(step) ? `${step.name} ${ms(step.time)}` : '…'))
    .filter((text, at, all) => text !== '…' || all[at - 1] !== '…');
}

function ms(time: number): string {
  return `${Math.round(time)} ms`;
}
