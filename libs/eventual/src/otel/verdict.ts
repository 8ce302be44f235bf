import type { Attributes } from '@opentelemetry/api';
import { errorAttributes } from './conventions.js';

/**
 * Decides whether the span of a failed run is an error. A run that ends in a 404 has failed, so that
 * its transaction rolls back. But OpenTelemetry counts a 4xx against the client, not the server.
 */
export class Verdict {
  status: number | undefined;
  private refusal: { readonly isClients: boolean; readonly attributes: Attributes } | undefined;
  private lastFailure: Attributes | undefined;

  responded(status: number): void {
    this.status = status;
  }

  /** An entry point has failed. */
  refused(error: unknown): void {
    this.refusal = { isClients: isClientError(error), attributes: errorAttributes(error) };
  }

  methodFailed(error: unknown): void {
    this.lastFailure = errorAttributes(error);
  }

  /** The attributes of the run's error, or nothing if the fault is the client's. */
  error(): Attributes | undefined {
    const { status, refusal, lastFailure } = this;
    if (status === undefined ? refusal?.isClients : isClientStatus(status)) return undefined;
    if (refusal) return refusal.attributes;
    if (status !== undefined && status >= 500) return { 'error.type': String(status) };
    return lastFailure ?? { 'error.type': '_OTHER' };
  }
}

/**
 * For a run with no response of its own. An `HttpException` is known by its method, because the
 * `status` of an HTTP client's error is that of another server, and this one's fault.
 */
function isClientError(error: unknown): boolean {
  const thrown = Object(error) as { getStatus?(): unknown; code?: unknown; source?: unknown };
  if (typeof thrown.getStatus === 'function') return isClientStatus(Number(thrown.getStatus()));
  return thrown.code === 'EVENTUAL_INPUT' && thrown.source !== undefined;
}

function isClientStatus(status: number): boolean {
  return status >= 400 && status < 500;
}
