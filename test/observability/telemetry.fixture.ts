import { afterEach, beforeEach } from '@jest/globals';
import { context, metrics, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { BasicTracerProvider, InMemorySpanExporter } from '@opentelemetry/sdk-trace-base';
import { SimpleSpanProcessor, type ReadableSpan } from '@opentelemetry/sdk-trace-base';

class Reader extends MetricReader {
  protected async onShutdown() {}
  protected async onForceFlush() {}
}

let exporter: InMemorySpanExporter;
export let reader: Reader;

beforeEach(() => {
  exporter = new InMemorySpanExporter();
  reader = new Reader();
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  const spanProcessors = [new SimpleSpanProcessor(exporter)];
  trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors }));
  metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
});

afterEach(() => [context, trace, metrics].forEach((api) => api.disable()));

export const spans = () => exporter.getFinishedSpans();
export const spanNamed = (name: string) => spans().find((span) => span.name === name)!;

/** The names of a span and its ancestors, outermost first. */
export function lineage(span: ReadableSpan): string {
  const parent = spans().find(
    (each) => each.spanContext().spanId === span.parentSpanContext?.spanId,
  );
  return parent ? `${lineage(parent)} > ${span.name}` : span.name;
}

export async function points<Value>(name: string) {
  const { resourceMetrics } = await reader.collect();
  const metric = resourceMetrics.scopeMetrics[0].metrics.find(
    (each) => each.descriptor.name === name,
  );
  return metric!.dataPoints.map(({ attributes, value }) => ({ attributes, value: value as Value }));
}
