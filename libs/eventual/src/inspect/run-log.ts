import type { EventualDetail, EventualEvent, Monitor, RunInfo } from '../run/monitor/events.js';
import { FamilyRecord } from './family-record.js';
import { RunRecord } from './run-record.js';
import { Shortlist } from './shortlist.js';
import {
  routeOf,
  type KeptRun,
  type RunSummary,
  type Statistics,
  type Timeline,
} from './timeline.js';
import { Totals } from './totals.js';
import { Turns } from './turns.js';

/** Keeps the boot, the most recent runs, the slowest and the failed ones, and totals of all. */
export class RunLog implements Monitor {
  /** By id, oldest first. Boots are apart so that traffic does not push them out. */
  private readonly boots = new Map<number, RunRecord>();
  private readonly recent = new Map<number, RunRecord>();
  private readonly slowest = new Shortlist<RunRecord>();
  private readonly failed = new Shortlist<RunRecord>();
  private readonly totals = new Totals();
  private readonly records = new WeakMap<RunInfo, RunRecord>();
  private readonly turns = new Turns();

  constructor(private readonly capacity: number) {}

  onEvent(event: EventualEvent): void {
    const record = this.records.get(event.run) ?? this.open(event.run, event.at);
    record.family.finder?.onEvent(event);
    record.onEvent(event);
    if ('method' in event || event.run.parent) return;
    switch (event.type) {
      case 'run.started':
        return;
      case 'run.ready':
        return void record.family.finish();
      case 'run.closed':
        return this.close(record);
    }
  }

  onDetail(detail: EventualDetail): void {
    const record = this.records.get(detail.run);
    record?.family.finder?.onDetail(detail);
    record?.onDetail(detail);
  }

  /** Newest first. */
  summaries(): RunSummary[] {
    return [...this.boots.values(), ...this.recent.values()]
      .map((record) => record.summary())
      .filter(({ kind, calls }) => kind !== 'boot' || calls > 0)
      .sort((a, b) => b.id - a.id);
  }

  /** The slowest and the failed runs that are no longer among the recent ones, newest first. */
  kept(): KeptRun[] {
    const failed = new Set(this.failed.items());
    return [...new Set([...failed, ...this.slowest.items()])]
      .filter(({ run }) => !this.recent.has(run.id))
      .map((record): KeptRun => ({
        ...record.summary(),
        keptAs: failed.has(record) ? 'failed' : 'slow',
      }))
      .sort((a, b) => b.id - a.id);
  }

  statistics(): Statistics {
    return this.totals.statistics();
  }

  timeline(id: number): Timeline | undefined {
    const record =
      this.recent.get(id) ??
      this.boots.get(id) ??
      [...this.failed.items(), ...this.slowest.items()].find(({ run }) => run.id === id);
    record?.family.findPath();
    return record?.timeline();
  }

  private open(run: RunInfo, at: number): RunRecord {
    const parent = run.parent && this.records.get(run.parent);
    const family =
      parent?.family ??
      new FamilyRecord(at, this.turns, (moment) => this.records.get(moment.run)?.callOf(moment));
    const record = new RunRecord(run, at, family, parent);
    this.records.set(run, record);
    if (run.parent) return record;
    const kept = run.kind === 'boot' ? this.boots : this.recent;
    kept.set(run.id, record);
    if (kept.size > this.capacity) kept.delete(kept.keys().next().value!);
    return record;
  }

  private close(record: RunRecord): void {
    const methods = record.family.finish();
    if (record.run.kind === 'boot') return;
    const run = record.summary();
    const route = `${routeOf(run)}\n${run.name}`;
    this.totals.add(run, methods);
    this.slowest.offer(record, route, run.duration);
    if (run.outcome !== 'failed') return;
    this.failed.offer(record, [route, run.status, run.failure?.error.type].join('\n'), run.id);
  }
}
