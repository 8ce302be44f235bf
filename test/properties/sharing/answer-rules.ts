import { EventualBatchError, EventualTimeoutError } from 'nestjs-eventual';
import { currentRun, Reply, StandIn, type Call, type Caller, type Records } from './records.js';
import { HEDGE_AFTER, TIMEOUT } from './scenario.js';

/** Each caller gets what a call of its own could have given it. */
export function checkAnswer(
  records: Records,
  caller: Caller,
  result: PromiseSettledResult<unknown>,
): void {
  records.require(currentRun.getStore() === caller.run, `${caller} went on in another context`);
  if (result.status === 'fulfilled') return checkValue(records, caller, result.value);
  const { fates, fallback, missing } = records.scenario;
  if (result.reason instanceof EventualBatchError) {
    return records.require(
      fates[caller.key] === 'missing' && !missing,
      `${caller} was not missing`,
    );
  }
  records.require(!fallback, `${caller} did not fall back`);
  checkError(records, caller, result.reason);
}

function checkValue(records: Records, caller: Caller, value: unknown): void {
  if (value instanceof StandIn) return checkStandIn(records, caller, value);
  if (!(value instanceof Reply)) return records.require(false, `${caller} got ${String(value)}`);
  const { kind, ttl, fates } = records.scenario;
  const { call } = value;
  const asked = caller.asked!;
  checkReply(records, caller, value);
  records.require(/found|promised/.test(fates[caller.key]), `${caller} got an error as its value`);
  if (kind !== 'cache') return;
  records.require(
    !records.isInvalidated(call, call.began.order, asked.order),
    `${caller} got the value of ${call}, from before an invalidation`,
  );
  const wasKept = call.ended!.order < asked.order;
  records.require(call.succeeded, `${caller} got the value of ${call}, which was given up`);
  records.require(
    !wasKept || asked.time - call.ended!.time < ttl,
    `${caller} got an expired value`,
  );
}

function checkStandIn(records: Records, caller: Caller, value: StandIn): void {
  const { reason, taken, context } = value;
  records.require(!taken && context === caller.run, `${caller} got another's stand-in`);
  value.taken = true;
  if ('error' in reason) return checkError(records, caller, reason.error);
  const isMissing = reason.key === caller.key && records.scenario.fates[caller.key] === 'missing';
  records.require(isMissing, `${caller} got the stand-in for key ${reason.key}`);
}

function checkError(records: Records, caller: Caller, error: unknown): void {
  const asked = caller.asked!;
  if (error instanceof EventualTimeoutError) {
    const isSentFor = (call: Call) => call.origin === caller.run && call.began.order > asked.order;
    const isOwn = records.calls.some(
      (call) =>
        call.isFor(caller) &&
        (call.signal.reason === error || (isSentFor(call) && hasTimedOutInQueue(records, call))),
    );
    return records.require(isOwn, `${caller} got the timeout of a call that was not for it`);
  }
  if (!(error instanceof Reply))
    return records.require(false, `${caller} failed with ${String(error)}`);
  const { call, key } = error;
  checkReply(records, caller, error);
  records.require(call.ended!.order > asked.order, `${caller} got an error that was kept`);
  if (key !== undefined) return;
  const isOwn = (each: number) =>
    caller.run.callers.some((other) => other.key === each && other.tenant === call.tenant);
  records.require(call.keys.every(isOwn), `${caller} failed with ${call}, for another run's key`);
}

/** The attempt has failed, and its hedge waited for a place until the pair's time was up. */
function hasTimedOutInQueue({ scenario }: Records, { began, ended, succeeded }: Call): boolean {
  const failedBesideHedge = ended && !succeeded && ended.time - began.time >= HEDGE_AFTER;
  const mayQueue = scenario.kind === 'batch' && scenario.hedge && scenario.concurrency;
  return Boolean(mayQueue && failedBesideHedge) && performance.now() - began.time >= TIMEOUT;
}

function checkReply(records: Records, caller: Caller, { call, key = caller.key }: Reply): void {
  const { kind } = records.scenario;
  records.require(call.isFor(caller) && key === caller.key, `${caller} got key ${key} of ${call}`);
  if (kind === 'cache') return;
  records.require(
    call.began.order > caller.asked!.order,
    `${caller} joined ${call}, which had begun`,
  );
  records.require(kind !== 'batch' || call.origin === caller.run, `${caller} shared ${call}`);
}
