import type { EventualEvent, Monitor, RunInfo } from '../run/monitor/events.js';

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
  readonly fellBack: Set<string>;
}

/** Keeps the times of a run's methods for as long as the run itself is kept. */
export class RunTimings implements Monitor {
  private readonly runs = new WeakMap<RunInfo, Timed>();

  onEvent(event: EventualEvent): void {
    const { run } = event;
    if (run.kind !== 'component') return;
    if (event.type === 'run.started') {
      this.runs.set(run, { start: event.at, methods: [], fellBack: new Set() });
    }
    if (!('method' in event) || event.call > 0) return;
    const { methods, fellBack } = this.runs.get(run)!;
    const { name } = event.method;
    if (event.type === 'method.fellBack') {
      fellBack.add(name);
    } else if (event.type === 'method.succeeded') {
      const remark = fellBack.has(name) ? 'fell back' : undefined;
      methods.push({ name, duration: event.duration, remark });
    } else if (event.type === 'method.failed' && !event.late) {
      methods.push({ name, duration: event.duration, remark: 'failed' });
    } else if (event.type === 'method.cancelled' && event.duration > 0) {
      methods.push({ name, duration: event.duration, remark: 'cancelled' });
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
}

/** Browsers show the description in place of the name, so it repeats the name. */
function toEntry({ name, duration, remark }: Timing): string {
  const token = name.replace(/[^\w.$-]/gu, '_').slice(0, LONGEST_NAME);
  return `${token};dur=${duration.toFixed(1)}${remark ? `;desc="${token} (${remark})"` : ''}`;
}
