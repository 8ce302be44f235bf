import { EventualError, EventualTimeoutError } from 'nestjs-eventual';
import { Product, type Ledger, type RunRecord } from './ledger.js';
import { nameOf } from './scenario.js';

/** What a `retry.when` throws. */
export class WhenError extends Error {}

/** The method's own error, which must stay reachable when its `when` has thrown. */
export function ownError(error: unknown): unknown {
  return error instanceof WhenError && 'cause' in error ? ownError(error.cause) : error;
}

export function labelOf(given: unknown): string {
  const result = ownError(given);
  if (result instanceof Product) return result.label;
  if (result instanceof EventualTimeoutError) return `timeout of ${result.running.join()}`;
  return result instanceof EventualError ? result.code : String(result);
}

/** Whether the result is an error that may have ended a run, or the attempt that asked. */
export function isCancellation(ledger: Ledger, result: PromiseSettledResult<unknown>): boolean {
  if (result.status === 'fulfilled') return false;
  const label = labelOf(result.reason);
  return (
    /^EVENTUAL_(CANCELLED|CLOSED|BOOT)$/.test(label) ||
    ledger.calls.some((call) => call.aborted && label === `timeout of ${nameOf(call.method)}`)
  );
}

/** `run` has been given this result for the method `id`. */
export function checkResult(
  ledger: Ledger,
  run: RunRecord,
  id: number,
  result: PromiseSettledResult<unknown>,
): void {
  const ok = result.status === 'fulfilled';
  const product: unknown = ok ? result.value : ownError(result.reason);
  const label = labelOf(product);

  const expected = ledger.expected[id];
  ledger.require(
    ok === expected.ok && expected.labels.includes(label),
    `m${id} was ${result.status} with ${label}, instead of ${expected.labels.join(' or ')}`,
  );
  if (!(product instanceof Product)) return;
  const isFresh = ok && ledger.scenario.methods[id].makes === 'fresh';
  ledger.require(!(isFresh && product.seen), `a provider gave the same ${label} twice`);
  product.seen = true;
  ledger.require(!ok || product.call.run === run.ownerOf(id), `${label} is of another run`);
}
