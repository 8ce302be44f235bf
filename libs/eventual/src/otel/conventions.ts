import type * as OpenTelemetry from '@opentelemetry/api';
import type { Attributes } from '@opentelemetry/api';
import { labelError } from '../errors/error-label.js';
import type { MethodInfo, RunInfo } from '../run/monitor/events.js';

export type Api = Pick<typeof OpenTelemetry, 'context' | 'metrics' | 'trace' | 'SpanStatusCode'>;

/** The name of the tracer and of the meter. */
export const SCOPE = 'nestjs-eventual';

export function runAttributes(run: RunInfo): Attributes {
  return { 'eventual.graph': run.name };
}

export function methodAttributes(run: RunInfo, method: MethodInfo): Attributes {
  return { 'eventual.graph': run.name, 'eventual.method': method.name };
}

/** In place of `recordException`, which would export the message and the stack. */
export function errorAttributes(error: unknown): Attributes {
  const { type, code } = labelError(error);
  return { 'error.type': type, ...(code && { 'eventual.error.code': code }) };
}
