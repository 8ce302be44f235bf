import type { Attributes, Counter, Histogram } from '@opentelemetry/api';
import { labelError } from '../errors/error-label.js';
import type { Outcome } from '../policies/dispose.js';
import type { EventualDetail, EventualEvent, MethodInfo, RunInfo } from '../run/monitor/events.js';
import { cacheResult } from '../run/monitor/events.js';
import { methodAttributes, runAttributes, SCOPE, type Api } from './conventions.js';

/** In seconds. The SDK's own suit milliseconds, and would put nearly everything in one bucket. */
const BUCKETS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30];

const BATCH_BUCKETS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000];

interface About {
  readonly run: RunInfo;
  readonly method: MethodInfo;
}

export class Metrics {
  private readonly runDuration: Histogram;
  private readonly methodDuration: Histogram;
  private readonly methodWait: Histogram;
  private readonly failures: Counter;
  private readonly batchSize: Histogram;
  private readonly cacheLookups: Counter;
  private readonly hedges: Counter;
  private readonly overBudget: Counter;
  private readonly readyBoots = new WeakSet<RunInfo>();

  constructor({ metrics }: Api) {
    const meter = metrics.getMeter(SCOPE);
    const advice = { explicitBucketBoundaries: BUCKETS };
    const histogram = (name: string, description: string): Histogram =>
      meter.createHistogram(name, { description, unit: 's', advice });
    this.runDuration = histogram('eventual.run.duration', 'From the start of a run to its close.');
    this.methodDuration = histogram(
      'eventual.method.duration',
      "A method's own time, from its first attempt to its result.",
    );
    this.methodWait = histogram(
      'eventual.method.wait',
      'From the request for a method to its first attempt.',
    );
    this.failures = meter.createCounter('eventual.method.failures', {
      description: 'Attempts, fallbacks and disposers that failed.',
      unit: '{failure}',
    });
    this.batchSize = meter.createHistogram('eventual.batch.size', {
      description: 'The distinct keys in each batch that is sent.',
      unit: '{key}',
      advice: { explicitBucketBoundaries: BATCH_BUCKETS },
    });
    this.cacheLookups = meter.createCounter('eventual.cache.lookups', {
      description: 'Calls of cached methods, by what they found.',
      unit: '{lookup}',
    });
    this.hedges = meter.createCounter('eventual.method.hedges', {
      description: 'Attempts that were started beside a slow one.',
      unit: '{attempt}',
    });
    this.overBudget = meter.createCounter('eventual.method.over_budget', {
      description: 'Retries and hedges that a budget has prevented.',
      unit: '{attempt}',
    });
  }

  onEvent(event: EventualEvent): void {
    switch (event.type) {
      case 'run.ready':
        this.readyBoots.add(event.run);
        return this.runEnded(event, 'succeeded');
      case 'run.closed':
        if (!this.readyBoots.has(event.run)) this.runEnded(event, event.outcome);
        return;
      case 'method.started':
        if (event.attempt > 1) return;
        return this.methodWait.record(
          event.waited / 1000,
          methodAttributes(event.run, event.method),
        );
      case 'method.succeeded':
        return this.methodEnded(event, 'succeeded');
      case 'method.cancelled':
        // One that never started has no time of its own.
        if (event.duration > 0) this.methodEnded(event, 'cancelled');
        return;
      case 'method.failed':
        if (!event.late) this.methodEnded(event, 'failed');
        return this.failed(event, event.late ? 'late' : 'thrown');
      case 'method.retried':
        return this.failed(event, 'retried');
      case 'method.fellBack':
        return this.failed(event, 'fell_back');
      case 'method.disposed':
        if (event.failed) this.failed(event, 'disposal');
        return;
      case 'run.started':
      case 'method.requested':
      case 'method.timedOut':
      case 'method.skipped':
        return;
    }
  }

  onDetail(detail: EventualDetail): void {
    if (!('method' in detail)) return;
    const attributes = (more?: Attributes): Attributes => ({
      ...methodAttributes(detail.run, detail.method),
      ...more,
    });
    switch (detail.type) {
      case 'method.batched':
        // Every caller is told of the batch, which must be counted once.
        if (!detail.first) return;
        return this.batchSize.record(
          detail.size,
          attributes({ 'eventual.batch.shared': detail.shared }),
        );
      case 'method.cacheHit':
      case 'method.cacheMissed':
        return this.cacheLookups.add(1, attributes({ 'eventual.cache': cacheResult(detail) }));
      case 'method.hedged':
        return this.hedges.add(1, attributes());
      case 'method.overBudget':
        return this.overBudget.add(1, attributes({ 'eventual.policy': detail.policy }));
      case 'method.waited':
        return;
    }
  }

  private runEnded({ run, duration }: { run: RunInfo; duration: number }, outcome: Outcome): void {
    this.runDuration.record(duration / 1000, {
      ...runAttributes(run),
      'eventual.outcome': outcome,
    });
  }

  private methodEnded(event: About & { duration: number }, outcome: Outcome): void {
    const attributes = {
      ...methodAttributes(event.run, event.method),
      'eventual.outcome': outcome,
    };
    this.methodDuration.record(event.duration / 1000, attributes);
  }

  private failed({ run, method, error }: About & { error?: unknown }, kind: string): void {
    this.failures.add(1, {
      ...methodAttributes(run, method),
      'eventual.failure': kind,
      'error.type': labelError(error).type,
    });
  }
}
