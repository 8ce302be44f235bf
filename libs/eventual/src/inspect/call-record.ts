import { labelError, type ErrorLabel } from '../errors/error-label.js';
import { cacheResult, type CallMoment } from '../run/monitor/events.js';
import type { EventualDetail, EventualEvent } from '../run/monitor/events.js';
import { timeCovered } from '../run/monitor/intervals.js';
import type { Call, Stretch, Wait } from './timeline.js';

export type MethodEvent = Extract<EventualEvent, { method: unknown }>;
export type MethodDetail = Extract<EventualDetail, { method: unknown }>;

/** A call may retry, and wait on handles, for ever. */
const MOST_STRETCHES = 20;
const MOST_WAITS = 20;

/** The events of one call, folded into a `Call`. It keeps no error, since one may hold values. */
export class CallRecord {
  readonly call: Call;
  /** When the next attempt is due. The callers of a shared call hear of no start but the first. */
  private retryAt: number | undefined;
  private hedgeIsDue = false;
  /** The time in the waits that `call.waits` has had no room for. */
  private unlistedWaits = 0;

  constructor(
    { method: { id: node, name, key }, call, at }: CallMoment,
    /** The start of the outermost run. */
    private readonly zero: number,
  ) {
    const counts = { attempts: 0, retries: 0, hedges: 0 };
    this.call = {
      node,
      name,
      key,
      call,
      requested: at - zero,
      ...counts,
      stretches: [],
      waits: [],
    };
  }

  onEvent(event: MethodEvent): void {
    const { call } = this;
    const at = event.at - this.zero;
    switch (event.type) {
      case 'method.requested':
        return;
      case 'method.started':
        call.attempts = event.attempt;
        this.retryAt = undefined;
        this.begin({ kind: 'attempt', start: at, ...(this.hedgeIsDue && { hedge: true }) });
        this.hedgeIsDue = false;
        return;
      case 'method.timedOut':
        return this.endStretch(at, 'timedOut');
      case 'method.retried':
        call.retries++;
        this.endStretch(at, 'failed', labelError(event.error));
        this.retryAt = at + event.delay;
        this.hedgeIsDue = false;
        return;
      case 'method.fellBack':
        this.endStretch(at, 'failed', labelError(event.error));
        return this.begin({ kind: 'fallback', start: at });
      case 'method.succeeded':
        return this.end(at, 'succeeded');
      case 'method.cancelled':
        this.retryAt = undefined;
        return this.end(at, 'cancelled');
      case 'method.failed':
        if (event.late) return void (call.lateError = labelError(event.error));
        return this.end(at, 'failed', labelError(event.error));
      case 'method.skipped':
        Object.assign(call, { end: at, outcome: 'skipped', error: labelError(event.error) });
        return;
      case 'method.disposed':
        this.begin({ kind: 'disposal', start: at - event.duration });
        if (event.failed) return this.endStretch(at, 'failed', labelError(event.error));
        return this.endStretch(at, 'succeeded');
    }
  }

  onDetail(detail: MethodDetail): void {
    const { call } = this;
    const end = detail.at - this.zero;
    switch (detail.type) {
      case 'method.waited':
        return this.waited({
          for: detail.for,
          start: detail.since - this.zero,
          end,
          name: detail.name,
        });
      case 'method.batched':
        // After a shared batch has failed, the caller's keys are sent again.
        if (!call.batch) this.waited({ for: 'batch', start: call.stretches[0]?.start ?? end, end });
        call.batch = { size: detail.size, runs: detail.runs, shared: detail.shared };
        return;
      case 'method.cacheHit':
      case 'method.cacheMissed':
        call.cache = cacheResult(detail);
        return;
      case 'method.hedged':
        call.hedges++;
        this.hedgeIsDue = true;
        return;
      case 'method.overBudget':
        call.overBudget = detail.policy;
        return;
    }
  }

  private waited(wait: Wait): void {
    const { waits } = this.call;
    const last = waits.at(-1);
    // `Promise.all` over a hundred children is one wait.
    if (last?.for === wait.for && last.name === wait.name && wait.start < last.end) {
      waits[waits.length - 1] = { ...wait, start: Math.min(last.start, wait.start) };
    } else if (waits.push(wait) > MOST_WAITS) {
      const [{ start, end }] = waits.splice(1, 1);
      const from = Math.max(start, this.call.stretches[0]?.start ?? end);
      this.unlistedWaits += Math.max(0, end - from) - timeCovered(waits, from, end);
    }
  }

  private begin(stretch: Stretch): void {
    const { stretches } = this.call;
    // The last attempts tell more than the middle ones, and the first is where the call began.
    if (stretches.push(stretch) > MOST_STRETCHES) stretches.splice(1, 1);
  }

  private endStretch(at: number, outcome: Stretch['outcome'], error?: ErrorLabel): void {
    if (this.retryAt !== undefined)
      this.begin({ kind: 'attempt', start: Math.min(at, this.retryAt) });
    this.retryAt = undefined;
    const { stretches } = this.call;
    for (const stretch of stretches.slice(stretches.at(-1)?.hedge ? -2 : -1)) {
      stretch.end ??= at;
      stretch.outcome ??= outcome;
      stretch.error ??= error;
    }
  }

  private end(at: number, outcome: 'succeeded' | 'failed' | 'cancelled', error?: ErrorLabel): void {
    const { call } = this;
    Object.assign(call, { end: at, outcome, error });
    this.endStretch(at, outcome, error);
    const start = call.stretches[0]?.start;
    if (start === undefined) return;
    call.own = Math.max(0, at - start - timeCovered(call.waits, start, at) - this.unlistedWaits);
  }
}
