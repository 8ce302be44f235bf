import type { CallMoment, EventualEvent, Monitor, RunInfo } from '../run/monitor/events.js';

/** Half of what nginx allows by default for all the headers of a response. */
const LONGEST_HEADER = 2_000;
const LONGEST_NAME = 100;

interface Timing {
  readonly name: string;
  readonly duration: number;
  readonly remark?: string;
}

interface Timed {
  readonly start: number;
  readonly methods: Timing[];
  /** By id, since two producers may share a name. */
  readonly remarks: Map<number, string>;
}

/** Keeps the times of a run's methods for as long as the run itself is kept. */
export class RunTimings implements Monitor {
  private readonly runs = new WeakMap<RunInfo, Timed>();

  onEvent(event: EventualEvent): void {
    const { run } = event;
    if (run.kind !== 'component') return;
    switch (event.type) {
      case 'run.started':
        return void this.runs.set(run, { start: event.at, methods: [], remarks: new Map() });
      case 'method.fellBack':
        return this.remark(event, 'fell back');
      case 'method.succeeded':
        return this.add(event);
      case 'method.failed':
        return event.late ? undefined : this.add(event, 'failed');
      case 'method.cancelled':
        // One that never started has no time of its own.
        return event.duration > 0 ? this.add(event, 'cancelled') : undefined;
      case 'run.ready':
      case 'run.closed':
      case 'method.requested':
      case 'method.started':
      case 'method.timedOut':
      case 'method.retried':
      case 'method.skipped':
      case 'method.disposed':
        return;
    }
  }

  /** Each run's time until now, and then as many of the methods as fit, slowest first. */
  entries(runs: readonly RunInfo[]): string[] {
    const now = performance.now();
    const totals = runs.map((run) => ({
      name: run.name,
      duration: now - this.runs.get(run)!.start,
    }));
    const methods = runs.flatMap((run) => this.runs.get(run)!.methods);
    const entries: string[] = [];
    let length = 0;
    for (const timing of [...totals, ...methods.sort((a, b) => b.duration - a.duration)]) {
      const entry = toEntry(timing);
      if ((length += entry.length + ', '.length) > LONGEST_HEADER) break;
      entries.push(entry);
    }
    return entries;
  }

  private remark({ run, method, call }: CallMoment, remark: string): void {
    if (call === 0) this.runs.get(run)!.remarks.set(method.id, remark);
  }

  private add(
    { run, method, call, duration }: CallMoment & { duration: number },
    remark?: string,
  ): void {
    if (call > 0) return;
    const { methods, remarks } = this.runs.get(run)!;
    methods.push({ name: method.name, duration, remark: remark ?? remarks.get(method.id) });
  }
}

/** Browsers show the description in place of the name, so it repeats the name. */
function toEntry({ name, duration, remark }: Timing): string {
  const token = name.replace(/[^\w.$-]/gu, '_').slice(0, LONGEST_NAME);
  return `${token};dur=${duration.toFixed(1)}${remark ? `;desc="${token} (${remark})"` : ''}`;
}
