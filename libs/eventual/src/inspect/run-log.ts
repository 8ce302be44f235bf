import type { EventualEvent, Monitor, RunInfo } from '../run/monitor/events.js';
import { RunRecord } from './run-record.js';
import type { RunSummary, Timeline } from './timeline.js';
import { toTimeline } from './to-timeline.js';

/** Keeps the boot and the most recent runs, with their children. */
export class RunLog implements Monitor {
  /** By id, oldest first. Boots are apart so that traffic does not push them out. */
  private readonly boots = new Map<number, RunRecord>();
  private readonly recent = new Map<number, RunRecord>();
  private readonly records = new WeakMap<RunInfo, RunRecord>();

  constructor(private readonly capacity: number) {}

  onEvent(event: EventualEvent): void {
    const { run, at } = event;
    if (event.type !== 'run.started') return this.records.get(run)?.add(event);

    const record = new RunRecord(run, at, run.parent && this.records.get(run.parent));
    this.records.set(run, record);
    if (run.parent) return;
    const kept = run.kind === 'boot' ? this.boots : this.recent;
    kept.set(run.id, record);
    if (kept.size > this.capacity) kept.delete(kept.keys().next().value!);
  }

  /** Newest first. */
  summaries(): RunSummary[] {
    const boots = [...this.boots.values()].filter((boot) => boot.counts.calls > 0);
    return [...boots, ...this.recent.values()]
      .map((record) => record.summary())
      .sort((a, b) => b.id - a.id);
  }

  timeline(id: number): Timeline | undefined {
    const record = this.recent.get(id) ?? this.boots.get(id);
    return record && toTimeline(record);
  }
}
