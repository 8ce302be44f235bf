import { afterPromiseCallbacks } from '../../async/thenable.js';
import { PerMethod } from '../per-method.js';
import type { OwnCall, Policy } from '../policy.js';
import { BOOLEAN, COUNT, FUNCTION, objectOf, PAUSE } from '../rules.js';
import { BatchCaller, type BatchPolicy } from './batch-caller.js';
import { Gathering } from './gathering.js';
import { Pool } from './pool.js';
import { Sent } from './sent.js';

export interface BatchDescription {
  readonly shared?: boolean;
  /** `null` is unlimited. */
  readonly maxSize?: number | null;
  readonly maxWait?: number;
}

/**
 * A caller goes through up to three stands: its root run's `Gathering` if it may have company there,
 * then the `Pool` of all runs if the batch is shared, and last the call that is `Sent`.
 */
export const batch: Policy<BatchPolicy, BatchDescription, OwnCall> = {
  rule: objectOf<BatchPolicy>('{ shared: true }', {
    shared: BOOLEAN,
    maxSize: COUNT,
    maxWait: PAUSE,
    missing: FUNCTION,
  }),
  componentsOnly: true,
  describe: ({ shared, maxSize, maxWait }) => ({
    shared,
    maxSize: maxSize === Infinity ? null : maxSize,
    maxWait,
  }),
  label: ({ shared }) => (shared ? 'shared batch' : 'batch'),
  wrap: (policy, inner) => (call, receiver) =>
    new BatchCaller(policy, inner, call, receiver, gather),
};

const pools = new PerMethod(() => new Pool((callers) => Sent.send(callers)));

function gather(caller: BatchCaller, fingerprint: string): void {
  const { share, policy } = caller;
  if (share.isOnlyCaller) return sendAlone(caller, fingerprint);
  const gathering = share.keptByFamily(() => new Gathering(policy.maxWait, send));
  gathering.add(caller, fingerprint);
}

/** There is nothing to gather. A pool waits for the pending promise callbacks by itself. */
function sendAlone(caller: BatchCaller, fingerprint: string): void {
  if (caller.policy.shared) send([caller], fingerprint);
  else afterPromiseCallbacks(() => send([caller], fingerprint));
}

function send(callers: BatchCaller[], fingerprint: string): void {
  const { share, policy } = callers[0];
  if (policy.shared) pools.of(share.method).add(callers, fingerprint);
  else Sent.send(callers);
}
