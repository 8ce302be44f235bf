import type { Context, Span, Tracer } from '@opentelemetry/api';
import type { Outcome } from '../policies/dispose.js';
import type { EventualEvent, RunInfo } from '../run/monitor/events.js';
import {
  errorAttributes,
  methodAttributes,
  runAttributes,
  SCOPE,
  type Api,
} from './conventions.js';

type MethodEvent = Extract<EventualEvent, { method: unknown }>;

interface Traced {
  readonly span: Span;
  /** The context in which `span` is the active one. */
  readonly context: Context;
  /** The span that was active when the run started. */
  readonly outer: Span | undefined;
  /** The spans of the calls under way. */
  readonly calls: Map<number, Span>;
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
    if (event.type === 'run.started') return this.startRun(event.run);
    const traced = this.runs.get(event.run)!;
    if ('method' in event) return this.follow(traced, event);
    // The boot's run stays open until shutdown, but its span covers only the way to being ready.
    if (!traced.ended)
      this.end(traced.span, event.type === 'run.ready' ? 'succeeded' : event.outcome);
    traced.ended = true;
  }

  around(proceed: () => void, started: MethodEvent): void {
    const { context, trace } = this.api;
    const span = this.runs.get(started.run)!.calls.get(idOf(started));
    if (span) context.with(trace.setSpan(context.active(), span), proceed);
  }

  private startRun(run: RunInfo): void {
    const { context, trace } = this.api;
    const outer = trace.getActiveSpan();
    const parent = run.parent && this.runs.get(run.parent);
    // A child goes below the method that started it, or else below its parent.
    const above = parent && (!outer || outer === parent.outer) ? parent.context : context.active();
    const span = this.tracer.startSpan(run.name, { attributes: runAttributes(run) }, above);
    const traced = { span, context: trace.setSpan(above, span), outer };
    this.runs.set(run, { ...traced, calls: new Map(), ended: false });
  }

  private follow(traced: Traced, event: MethodEvent): void {
    const { calls } = traced;
    const span = calls.get(idOf(event));
    const finish = (outcome: Outcome): void => {
      calls.delete(idOf(event));
      if (span) this.end(span, outcome);
    };
    switch (event.type) {
      case 'method.requested':
        return;
      case 'method.started':
        if (span) span.setAttribute('eventual.attempts', event.attempt);
        else calls.set(idOf(event), this.startCall(traced, event));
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

/** Calls through `provider()` are numbered across the whole run. */
function idOf({ method, call }: MethodEvent): number {
  return call === 0 ? method.id : -call;
}
