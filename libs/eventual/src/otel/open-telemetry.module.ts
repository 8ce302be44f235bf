import { Module } from '@nestjs/common';
import { wiringError } from '../errors/errors.js';
import { MONITOR } from '../nest/tokens.js';
import type { Monitor } from '../run/monitor/events.js';
import type { Api } from './conventions.js';
import { Metrics } from './metrics.js';
import { Spans } from './spans.js';

/**
 * The monitor behind `OpenTelemetryModule`, for an `EventualBuilder`. It reports to the global
 * tracer and meter providers, so start the SDK first.
 */
export async function createOpenTelemetryMonitor(): Promise<Monitor> {
  const api = await loadApi();
  const spans = new Spans(api);
  const metrics = new Metrics(api);
  return {
    onEvent(event) {
      spans.onEvent(event);
      metrics.onEvent(event);
    },
    onDetail(detail) {
      spans.onDetail(detail);
      metrics.onDetail(detail);
    },
    around: (proceed, started) => spans.around(proceed, started),
  };
}

/** Traces and measures the boot and every run. */
@Module({ providers: [{ provide: MONITOR, useFactory: createOpenTelemetryMonitor }] })
export class OpenTelemetryModule {}

/** Not imported at the top, so that `ServerTimingModule` works without it. */
async function loadApi(): Promise<Api> {
  try {
    return await import('@opentelemetry/api');
  } catch (error) {
    if (!String((error as { code?: unknown }).code).endsWith('MODULE_NOT_FOUND')) throw error;
    throw wiringError('OpenTelemetryModule', {
      kind: 'missing-module',
      where: 'OpenTelemetryModule',
      key: '@opentelemetry/api',
      message: 'OpenTelemetryModule needs the package @opentelemetry/api, which is not installed.',
      remedy: 'Run npm install @opentelemetry/api.',
    });
  }
}
