import type { RunInfo } from './events.js';

/** Kept on the run, so that the inspector needs no OpenTelemetry, and either build can read it. */
const TRACE_ID = Symbol.for('nestjs-eventual.trace-id');

export function noteTraceId(run: RunInfo, traceId: string): void {
  Object.defineProperty(run, TRACE_ID, { value: traceId, configurable: true });
}

export function traceIdOf(run: RunInfo): string | undefined {
  return (run as { [TRACE_ID]?: string })[TRACE_ID];
}
