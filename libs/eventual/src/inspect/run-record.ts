import { labelError } from '../errors/error-label.js';
import type { Outcome } from '../policies/dispose.js';
import { callId, type EventualDetail, type EventualEvent } from '../run/monitor/events.js';
import type { RunInfo } from '../run/monitor/events.js';
import { traceIdOf } from '../run/monitor/trace-id.js';
import { CallRecord, type MethodEvent } from './call-record.js';
import type { FamilyRecord } from './family-record.js';
import type { Failure, RunSummary, Timeline } from './timeline.js';

type Answer = Extract<EventualDetail, { type: 'run.answered' }>;

/** What the inspector keeps of one run. */
export class RunRecord {
  private readonly calls = new Map<number, CallRecord>();
  /** The calls that there was no room for. They are followed to their end, for the statistics. */
  private unlisted: Map<number, CallRecord> | undefined;
  private readonly children: RunRecord[] = [];
  private readonly counts = { calls: 0, retries: 0, fallbacks: 0, failures: 0 };
  private readonly startedAt = Date.now();
  private readonly entryPoints = new Set<string>();
  private origin: string | undefined;
  private status: number | undefined;
  private failure: Failure | undefined;
  private ending: { readonly outcome: Outcome; readonly duration: number } | undefined;

  constructor(
    readonly run: RunInfo,
    private readonly start: number,
    readonly family: FamilyRecord,
    private readonly parent: RunRecord | undefined,
  ) {
    if (parent && family.takeRow()) parent.children.push(this);
  }

  onEvent(event: EventualEvent): void {
    switch (event.type) {
      case 'run.started':
        return;
      case 'run.ready':
        return this.end('succeeded', event.duration);
      case 'run.closed':
        return this.end(event.outcome, event.duration);
      case 'method.requested':
        this.count('calls');
        return this.addCall(event);
      case 'method.started': {
        const call = this.callOf(event);
        if (call) this.family.callStarted(call);
        return call?.onEvent(event);
      }
      case 'method.timedOut':
        return this.callOf(event)?.onEvent(event);
      case 'method.retried':
      case 'method.fellBack':
        this.count(event.type === 'method.retried' ? 'retries' : 'fallbacks');
        return this.callOf(event)?.onEvent(event);
      case 'method.failed':
        if (event.late) return this.callOf(event)?.onEvent(event);
        this.count('failures');
        this.family.threw(event.method.name, event.error);
        return this.endCall(event);
      case 'method.succeeded':
      case 'method.skipped':
      case 'method.cancelled':
        return this.endCall(event);
      case 'method.disposed':
        if (event.failed) this.count('failures');
        return this.callOf(event)?.onEvent(event);
    }
  }

  onDetail(detail: EventualDetail): void {
    if ('method' in detail) return this.callOf(detail)?.onDetail(detail);
    switch (detail.type) {
      case 'run.served':
        return void (this.origin = detail.origin);
      case 'run.responded':
        return void (this.status = detail.status);
      case 'run.asked':
        return void this.entryPoints.add(detail.entryPoint);
      case 'run.answered':
        if (detail.failed) this.failure = this.failureOf(detail);
        return;
    }
  }

  callOf(moment: Parameters<typeof callId>[0]): CallRecord | undefined {
    return this.calls.get(callId(moment)) ?? this.unlisted?.get(callId(moment));
  }

  summary(): RunSummary {
    const { run, startedAt, origin, status } = this;
    const { outcome, duration } = this.ending ?? {
      outcome: 'open' as const,
      duration: performance.now() - this.start,
    };
    return {
      id: run.id,
      name: run.name,
      kind: run.kind,
      startedAt,
      duration,
      outcome,
      ...this.counts,
      origin,
      status,
      entryPoints: [...this.entryPoints],
      traceId: traceIdOf(run),
      // A handler may have caught the error, and answered all the same.
      failure: outcome === 'succeeded' ? undefined : this.failure,
      repetitions: this.parent ? [] : this.family.repetitions(),
    };
  }

  timeline(): Timeline {
    return {
      ...this.summary(),
      start: this.start - this.family.start,
      isElement: this.run.graph.isElement ?? false,
      rows: Array.from(this.calls.values(), (record) => {
        const time = this.family.criticalTimeOf(record);
        return { ...record.call, critical: time !== undefined, criticalTime: time ?? 0 };
      }),
      children: this.children.map((child) => child.timeline()),
    };
  }

  private end(outcome: Outcome, duration: number): void {
    this.ending ??= { outcome, duration };
  }

  private addCall(event: MethodEvent): void {
    const calls = this.family.takeRow()
      ? this.calls
      : (this.unlisted ??= new Map<number, CallRecord>());
    calls.set(callId(event), new CallRecord(event, this.family.start));
  }

  private endCall(event: MethodEvent): void {
    const call = this.callOf(event);
    if (!call) return;
    call.onEvent(event);
    this.family.callEnded(this.run, call);
    this.unlisted?.delete(callId(event));
  }

  private count(what: keyof RunRecord['counts']): void {
    this.counts[what]++;
    this.parent?.count(what);
  }

  private failureOf({ entryPoint = '', error, after }: Answer): Failure {
    const label = labelError(error);
    const method = this.family.throwerOf(error) ?? after?.method.name;
    const { input } = Object(error) as { input?: unknown };
    // Only a name that the graph declares is shown, for any error can have an `input`.
    const refused = this.run.graph.inputs.find(({ name }) => name === input);
    const isRefusal = !method && label.code === 'EVENTUAL_INPUT';
    return { entryPoint, error: label, method, input: isRefusal ? refused?.name : undefined };
  }
}
