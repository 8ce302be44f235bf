import { criticalPath, type Timing } from '../describe/critical-path.js';
import type { GraphDescription } from '../describe/description.js';
import type { EventualEvent, Monitor } from '../run/monitor/events.js';
import type { Log } from '../run/monitor/log.js';

const MOST_STEPS_SHOWN = 6;

interface Row {
  readonly node: number;
  readonly own: number;
  readonly waited: number;
  readonly failed: boolean;
}

interface Step {
  readonly name: string;
  /** How much of the boot's time it answers for. */
  readonly time: number;
}

/** Logs how long the boot took and which methods it was waiting for. */
export class BootReport implements Monitor {
  private readonly rows: Row[] = [];
  private readonly timings: Timing[] = [];

  constructor(
    private readonly style: 'summary' | 'table',
    private readonly log: Log,
  ) {}

  /** A Nest provider that the graph needs is ready. It is no method, so no event says so. */
  provided(node: number): void {
    this.timings.push({ node, end: performance.now() });
  }

  onEvent(event: EventualEvent): void {
    if (event.type === 'run.ready') {
      this.write(event.run.graph, event.at - event.duration, event.duration);
    } else if (event.type === 'method.succeeded' || event.type === 'method.failed') {
      const failed = event.type === 'method.failed';
      if (event.call > 0 || (failed && event.late)) return;
      const { method, at, duration, waited } = event;
      this.rows.push({ node: method.id, own: duration, waited, failed });
      this.timings.push({ node: method.id, start: at - duration, end: at });
    }
  }

  private write(graph: GraphDescription, start: number, total: number): void {
    const path = criticalPath(graph, this.timings);
    // Nest builds the class of every method, so a provider is worth naming only if it was slow.
    const steps = charge(graph, path, start).filter(
      ({ time }, at) => path[at].start !== undefined || time > Math.max(1, total / 20),
    );
    const count = this.rows.length === 1 ? '1 method' : `${this.rows.length} methods`;
    const lines = [`Booted ${count} in ${ms(total)}.`];
    if (steps.length > 0) lines[0] += ` Critical path: ${abridge(steps).join(' → ')}`;
    const table = this.style === 'table' ? this.table(graph, path) : [];
    this.log.log(lines.concat(table).join('\n'));
  }

  private table(graph: GraphDescription, path: readonly Timing[]): string[] {
    const critical = new Set(path.map(({ node }) => node));
    const line = (own: string, waited: string, rest: string): string =>
      `${own.padStart(10)} ${waited.padStart(10)}  ${rest}`;
    const rows = this.rows.toSorted((a, b) => b.own - a.own);
    return [
      line('own', 'waiting', '  method (* on the critical path)'),
      ...rows.map(({ node, own, waited, failed }) => {
        const mark = critical.has(node) ? '*' : ' ';
        const name = graph.nodes[node].name + (failed ? ' (failed)' : '');
        return line(ms(own), ms(waited), `${mark} ${name}`);
      }),
    ];
  }
}

/**
 * Charges each step only for the time after its predecessor, so that the slow one gets the blame.
 * The time before a lazy method was asked for goes to the method that was running and then asked.
 */
function charge(graph: GraphDescription, path: readonly Timing[], origin: number): Step[] {
  let reached = origin;
  let unclaimed = 0;
  return path.map(({ node, start = reached, end }) => {
    let time = end - Math.max(start, reached);
    if (start >= reached) {
      unclaimed += start - reached;
    } else {
      time += Math.min(unclaimed, reached - start);
      unclaimed = 0;
    }
    reached = end;
    return { name: graph.nodes[node].name, time };
  });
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
