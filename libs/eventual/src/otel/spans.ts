import type { Context, Span, Tracer } from '@opentelemetry/api';
import type { Outcome } from '../policies/dispose.js';
import { cacheResult, callId } from '../run/monitor/events.js';
import type { EventualDetail, EventualEvent, RunInfo } from '../run/monitor/events.js';
import { noteTraceId } from '../run/monitor/trace-id.js';
import {
  errorAttributes,
  methodAttributes,
  runAttributes,
  SCOPE,
  type Api,
} from './conventions.js';
import { Verdict } from './verdict.js';

type MethodEvent = Extract<EventualEvent, { method: unknown }>;

interface Traced {
  readonly span: Span;
  /** The context in which `span` is the active one. */
  readonly context: Context;
  /** The span that was active when the run started. */
  readonly outer: Span | undefined;
  /** The spans of the calls under way. */
  readonly calls: Map<number, Span>;
  readonly verdict: Verdict;
  ended: boolean;
}

/** A span for each run, and below it one for each call, from its first attempt to its result. */
export class Spans {
  private readonly tracer: Tracer;
  private readonly runs = new WeakMap<RunInfo, Traced>();

  constructor(private readonly api: Api) {
    this.tracer = api.trace.getTracer(SCOPE);
  }

  onEvent(event: EventualEvent): void {
    if ('method' in event) return this.follow(this.runs.get(event.run)!, event);
    switch (event.type) {
      case 'run.started':
        return this.startRun(event.run);
      // The boot's run stays open until shutdown, but its span covers only the way to being ready.
      case 'run.ready':
        return this.endRun(event.run, 'succeeded');
      case 'run.closed':
        return this.endRun(event.run, event.outcome);
    }
  }

  onDetail(detail: EventualDetail): void {
    const traced = this.runs.get(detail.run)!;
    const span = 'method' in detail ? traced.calls.get(callId(detail)) : undefined;
    switch (detail.type) {
      case 'run.served':
        return void traced.span.setAttribute('eventual.origin', detail.origin);
      case 'run.responded':
        return traced.verdict.responded(detail.status);
      case 'run.answered':
        return detail.failed ? traced.verdict.refused(detail.error) : undefined;
      case 'method.batched':
        return void span?.setAttributes({
          'eventual.batch.size': detail.size,
          'eventual.batch.runs': detail.runs,
          'eventual.batch.shared': detail.shared,
        });
      case 'method.cacheHit':
      case 'method.cacheMissed':
        return void span?.setAttribute('eventual.cache', cacheResult(detail));
      case 'method.hedged':
        return void span?.addEvent('hedged', { 'eventual.attempt': detail.attempt });
      case 'method.overBudget':
        return void span?.addEvent('over budget', { 'eventual.policy': detail.policy });
      case 'run.asked':
      case 'method.waited':
        return;
    }
  }

  around(proceed: () => void, started: MethodEvent): void {
    const { context, trace } = this.api;
    const span = this.runs.get(started.run)!.calls.get(callId(started));
    if (span) context.with(trace.setSpan(context.active(), span), proceed);
  }

  private startRun(run: RunInfo): void {
    const { context, trace } = this.api;
    const outer = trace.getActiveSpan();
    const parent = run.parent && this.runs.get(run.parent);
    // A child goes below the method that started it, or else below its parent. No method starts an
    // element, and the span that is active then is that of whichever method happened to end last.
    const hasStarter = parent && outer && outer !== parent.outer && !run.graph.isElement;
    const above = parent && !hasStarter ? parent.context : context.active();
    const span = this.tracer.startSpan(run.name, { attributes: runAttributes(run) }, above);
    const traced = { span, context: trace.setSpan(above, span), outer };
    this.runs.set(run, { ...traced, calls: new Map(), verdict: new Verdict(), ended: false });
    // With no SDK there are spans all the same, whose id is all zeros.
    if (trace.isSpanContextValid(span.spanContext())) noteTraceId(run, span.spanContext().traceId);
  }

  private endRun(run: RunInfo, outcome: Outcome): void {
    const traced = this.runs.get(run)!;
    if (traced.ended) return;
    traced.ended = true;
    const { span, verdict } = traced;
    const error = outcome === 'failed' ? verdict.error() : undefined;
    span.setAttributes({
      'eventual.outcome': outcome,
      'eventual.status': verdict.status,
      ...error,
    });
    if (error) span.setStatus({ code: this.api.SpanStatusCode.ERROR });
    span.end();
  }

  private follow(traced: Traced, event: MethodEvent): void {
    const { calls } = traced;
    const span = calls.get(callId(event));
    const finish = (outcome: Outcome): void => {
      calls.delete(callId(event));
      if (span) this.end(span, outcome);
    };
    switch (event.type) {
      case 'method.requested':
        return;
      case 'method.started':
        if (span) span.setAttribute('eventual.attempts', event.attempt);
        else calls.set(callId(event), this.startCall(traced, event));
        return;
      case 'method.timedOut':
        span?.addEvent('timed out', { 'eventual.attempt': event.attempt });
        return;
      case 'method.retried':
        span?.addEvent('retried', {
          'eventual.attempt': event.attempt,
          'eventual.delay_ms': event.delay,
          ...errorAttributes(event.error),
        });
        return;
      case 'method.fellBack':
        span?.setAttribute('eventual.fell_back', true);
        span?.addEvent('fell back', errorAttributes(event.error));
        return;
      case 'method.succeeded':
        return finish('succeeded');
      case 'method.cancelled':
        return finish('cancelled');
      case 'method.failed':
        if (event.late) return;
        span?.setAttributes(errorAttributes(event.error));
        traced.verdict.methodFailed(event.error);
        return finish('failed');
      case 'method.skipped':
        if (!traced.ended)
          traced.span.addEvent('skipped', { 'eventual.method': event.method.name });
        return;
      case 'method.disposed':
        return this.recordDisposal(traced, event);
    }
  }

  private startCall(traced: Traced, event: MethodEvent & { readonly waited: number }): Span {
    const { run, method, waited } = event;
    const attributes = {
      ...methodAttributes(run, method),
      'eventual.key': method.key,
      'eventual.attempts': 1,
      'eventual.waited_ms': waited,
    };
    return this.tracer.startSpan(method.name, { attributes }, traced.context);
  }

  private recordDisposal(traced: Traced, event: MethodEvent & { type: 'method.disposed' }): void {
    const { run, method, duration, failed, error } = event;
    // A span at shutdown would stretch the boot's trace over the life of the process.
    if (run.kind === 'boot') return;
    const attributes = { ...methodAttributes(run, method), ...(failed && errorAttributes(error)) };
    const now = Date.now();
    const options = { attributes, startTime: now - duration };
    const span = this.tracer.startSpan(`dispose ${method.name}`, options, traced.context);
    this.end(span, failed ? 'failed' : 'succeeded', now);
  }

  private end(span: Span, outcome: Outcome, time?: number): void {
    span.setAttribute('eventual.outcome', outcome);
    if (outcome === 'failed') span.setStatus({ code: this.api.SpanStatusCode.ERROR });
    span.end(time);
  }
}
