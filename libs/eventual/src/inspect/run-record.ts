import { labelError } from '../errors/error-label.js';
import type { Outcome } from '../policies/dispose.js';
import type { EventualEvent, RunInfo } from '../run/monitor/events.js';
import type { Call, RunSummary, Stretch } from './timeline.js';

/** A run may call providers, start children and retry for ever. Past these it is only counted. */
const MOST_ROWS = 2_000;
const MOST_STRETCHES = 20;

type MethodEvent = Extract<EventualEvent, { method: unknown }>;

/** The events of one run, folded into calls. It keeps no error, since one may hold values. */
export class RunRecord {
  readonly calls = new Map<number, Call>();
  readonly children: RunRecord[] = [];
  readonly counts = { calls: 0, retries: 0, fallbacks: 0, failures: 0 };
  readonly start: number;
  private readonly root: RunRecord;
  private readonly startedAt = Date.now();
  /** Of the root only: how many more calls and children its family may record. */
  private room = MOST_ROWS;
  private ending: { readonly outcome: Outcome; readonly duration: number } | undefined;

  constructor(
    readonly run: RunInfo,
    private readonly origin: number,
    private readonly parent: RunRecord | undefined,
  ) {
    this.root = parent?.root ?? this;
    this.start = origin - this.root.origin;
    if (parent && this.root.room-- > 0) parent.children.push(this);
  }

  add(event: Exclude<EventualEvent, { type: 'run.started' }>): void {
    if (event.type === 'run.ready' || event.type === 'run.closed') {
      const outcome = event.type === 'run.ready' ? 'succeeded' : event.outcome;
      this.ending ??= { outcome, duration: event.duration };
      return;
    }
    this.count(event);
    const at = event.at - this.root.origin;
    const { method } = event;
    const id = event.call === 0 ? method.id : -event.call;
    if (event.type === 'method.requested' && this.root.room-- > 0) {
      const { id: node, name, key } = method;
      const { call } = event;
      this.calls.set(id, { node, name, key, call, requested: at, attempts: 0, stretches: [] });
    }
    const call = this.calls.get(id);
    if (call) advance(call, event, at);
  }

  summary(): RunSummary {
    const { id, name, kind } = this.run;
    const { outcome, duration } = this.ending ?? {
      outcome: 'open' as const,
      duration: performance.now() - this.origin,
    };
    return { id, name, kind, startedAt: this.startedAt, duration, outcome, ...this.counts };
  }

  private count(event: MethodEvent): void {
    const { counts } = this;
    if (event.type === 'method.requested') counts.calls++;
    else if (event.type === 'method.retried') counts.retries++;
    else if (event.type === 'method.fellBack') counts.fallbacks++;
    else if (event.type === 'method.failed' && !event.late) counts.failures++;
    else if (event.type === 'method.disposed' && event.failed) counts.failures++;
    this.parent?.count(event);
  }
}

function advance(call: Call, event: MethodEvent, at: number): void {
  const { stretches } = call;
  const begin = (stretch: Stretch): void => {
    // The last attempts tell more than the middle ones, and the first is where the call began.
    if (stretches.push(stretch) > MOST_STRETCHES) stretches.splice(1, 1);
  };
  const end = (outcome: Stretch['outcome'], error?: Stretch['error']): void => {
    const last = stretches.at(-1);
    if (!last) return;
    last.end ??= at;
    last.outcome ??= outcome;
    last.error ??= error;
  };

  switch (event.type) {
    case 'method.requested':
      return;
    case 'method.started':
      call.attempts = event.attempt;
      return begin({ kind: 'attempt', start: at });
    case 'method.timedOut':
      return end('timedOut');
    case 'method.retried':
      return end('failed', labelError(event.error));
    case 'method.fellBack':
      end('failed', labelError(event.error));
      return begin({ kind: 'fallback', start: at });
    case 'method.succeeded':
    case 'method.cancelled':
      call.end = at;
      call.outcome = event.type === 'method.succeeded' ? 'succeeded' : 'cancelled';
      return end(call.outcome);
    case 'method.failed':
      if (event.late) return void (call.lateError = labelError(event.error));
      Object.assign(call, { end: at, outcome: 'failed', error: labelError(event.error) });
      return end('failed', call.error);
    case 'method.skipped':
      Object.assign(call, { end: at, outcome: 'skipped', error: labelError(event.error) });
      return;
    case 'method.disposed':
      begin({ kind: 'disposal', start: at - event.duration });
      return event.failed ? end('failed', labelError(event.error)) : end('succeeded');
  }
}
