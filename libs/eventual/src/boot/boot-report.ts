import { criticalPath } from '../graph/critical-path.js';
import type { GraphDescription } from '../graph/description.js';
import type { EventualEvent, Monitor } from '../run/events.js';
import type { Log } from '../run/host.js';

const MOST_STEPS_SHOWN = 6;

interface Row {
  readonly id: number;
  readonly own: number;
  readonly waited: number;
  readonly failed: boolean;
}

/** Logs how long the boot took and which methods it was waiting for. */
export class BootReport implements Monitor {
  private readonly rows: Row[] = [];
  private readonly ends = new Map<number, number>();

  constructor(
    private readonly style: 'summary' | 'table',
    private readonly log: Log,
  ) {}

  /** A Nest provider that the graph needs is ready. It is no method, so no event says so. */
  provided(id: number): void {
    this.ends.set(id, performance.now());
  }

  onEvent(event: EventualEvent): void {
    if (event.type === 'run.ready') {
      this.write(event.run.graph, event.at - event.duration, event.duration);
    } else if (
      event.type === 'method.succeeded' ||
      (event.type === 'method.failed' && !event.late)
    ) {
      if (event.call > 0) return;
      const { method, duration, waited } = event;
      this.rows.push({
        id: method.id,
        own: duration,
        waited,
        failed: event.type === 'method.failed',
      });
      this.ends.set(method.id, event.at);
    }
  }

  private write(graph: GraphDescription, start: number, total: number): void {
    const path = criticalPath(graph, this.ends);
    // Each step is charged only for the time after its predecessor, so the slow one gets the blame.
    const steps = path
      .map((id, at) => ({
        node: graph.nodes[id],
        time: this.ends.get(id)! - (at === 0 ? start : this.ends.get(path[at - 1])!),
      }))
      .filter(({ node, time }) => node.kind !== 'provider' || time >= total / 20);
    const slowest = new Set(steps.toSorted((a, b) => b.time - a.time).slice(0, MOST_STEPS_SHOWN));
    const shown = steps
      .map((step) => (slowest.has(step) ? `${step.node.name} ${ms(step.time)}` : '…'))
      .filter((text, at, all) => text !== '…' || all[at - 1] !== '…');
    const count = this.rows.length === 1 ? '1 method' : `${this.rows.length} methods`;
    const lines = [`Booted ${count} in ${ms(total)}.`];
    if (shown.length > 0) lines[0] += ` Critical path: ${shown.join(' → ')}`;
    const table = this.style === 'table' ? this.table(graph, new Set(path)) : [];
    this.log.log(lines.concat(table).join('\n'));
  }

  private table(graph: GraphDescription, critical: ReadonlySet<number>): string[] {
    const line = (own: string, waited: string, rest: string): string =>
      `${own.padStart(10)} ${waited.padStart(10)}  ${rest}`;
    const rows = this.rows.toSorted((a, b) => b.own - a.own);
    return [
      line('own', 'waiting', '  method (* on the critical path)'),
      ...rows.map(({ id, own, waited, failed }) =>
        line(
          ms(own),
          ms(waited),
          `${critical.has(id) ? '*' : ' '} ${graph.nodes[id].name}${failed ? ' (failed)' : ''}`,
        ),
      ),
    ];
  }
}

function ms(time: number): string {
  return `${Math.round(time)} ms`;
}
