import { currentRun, type Call, type Caller, type Records, type RunRecord } from './records.js';
import { HEDGE_AFTER, MAX_WAIT } from './scenario.js';

/** A retry or a hedge repeats a call as it was, and from outside looks like any other. */
const mayRepeat = ({ scenario }: Records): boolean => scenario.retry || scenario.hedge;

/** Whether a caller of the run wants the method, and is still waiting for its own needs. */
const hasStraggler = ({ callers }: RunRecord): boolean =>
  callers.some((each) => each.began && !each.asked);

/** What must hold of a call as it begins. It is not yet among the records. */
export function checkCall(records: Records, call: Call): void {
  const { kind, maxSize = Infinity } = records.scenario;
  const context = kind === 'batch' ? call.origin : undefined;
  records.require(currentRun.getStore() === context, `${call} is in the wrong async context`);
  records.require(call.origin.connection === 'open', `${call} was given a disposed value`);
  records.require(!call.signal.aborted, `${call} began although it was given up`);
  records.require(new Set(call.keys).size === call.keys.length, `${call} has a key twice`);
  records.require(kind === 'cache' || call.keys.length <= maxSize, `${call} is too large`);

  const callers = records.callers.filter(
    (caller) => call.isFor(caller) && (kind !== 'batch' || caller.run === call.origin),
  );
  const waiting = callers.filter(({ isWaiting }) => isWaiting);
  records.require(waiting.length > 0, `${call} began although nobody waits for it`);
  // Under a limit or an executor, a caller can leave between the sending and the call.
  const isPrompt = !mayRepeat(records) && !records.scenario.concurrency;
  for (const key of call.keys) {
    const isWanted = (isPrompt ? waiting : callers).some((each) => each.key === key && each.asked);
    records.require(isWanted, `${call} has key ${key}, which nobody of its tenant wants`);
  }
  if (kind === 'cache') checkMiss(records, call);
  else if (kind === 'batch' && isPrompt) checkGathering(records, call, waiting);
}

/** A cached method is not called while it has an answer, kept or on its way. */
function checkMiss(records: Records, call: Call): void {
  const { ttl, max, hedge } = records.scenario;
  // An attempt of a flight that an invalidation has detached may begin after that invalidation.
  if (mayRepeat(records) && records.isInvalidated(call, 0)) return;
  const twins = records.calls.filter(
    (other) =>
      other.isFor({ tenant: call.tenant, key: call.keys[0] }) &&
      !records.isInvalidated(other, other.began.order),
  );
  // The loser of a hedge is aborted just after the winner's callers have gone on, and may ask again.
  const hasJustLost = (attempt: Call): boolean =>
    hedge &&
    twins.some(
      ({ succeeded, began, ended }) =>
        succeeded &&
        ended!.time === call.began.time &&
        attempt.began.order < ended!.order &&
        Math.abs(began.time - attempt.began.time) === HEDGE_AFTER,
    );
  const [first, ...others] = twins.filter((twin) => twin.isLive && !hasJustLost(twin));
  const isHedge =
    hedge && others.length === 0 && call.began.time - first?.began.time === HEDGE_AFTER;
  records.require(!first || isHedge, `${call} did not join ${first}`);
  const kept = twins.find(
    ({ succeeded, ended }) => succeeded && call.began.time - ended!.time < ttl,
  );
  records.require(!kept || max !== undefined, `${call} was made although ${kept} is kept`);
}

/** A run's keys go together, in the order in which they were first asked for. */
function checkGathering(records: Records, call: Call, waiting: readonly Caller[]): void {
  const { maxSize } = records.scenario;
  const waited = Math.max(...waiting.map(({ asked }) => call.began.time - asked!.time));
  const isDue = !hasStraggler(call.origin) || call.keys.length === maxSize || waited >= MAX_WAIT;
  records.require(isDue, `${call} did not wait for a sibling`);
  if (records.calls.some(({ origin, tenant }) => origin === call.origin && tenant === call.tenant))
    return;
  const inOrder = call.origin.callers
    .filter(({ asked, tenant }) => asked && tenant === call.tenant)
    .sort((a, b) => a.asked!.order - b.asked!.order);
  const keys = [...new Set(inOrder.map(({ key }) => key))].slice(0, maxSize);
  records.require(`${keys}` === `${call.keys}`, `${call} should have had the keys ${keys}`);
}

/** What must hold whenever the library has done all that it can. `fresh` began in this step. */
export function checkAtRest(records: Records, fresh: readonly Call[]): void {
  const { kind, retry, concurrency, maxSize } = records.scenario;
  const waiting = records.callers.filter(({ isWaiting }) => isWaiting);

  // Under a limit a caller may have its answer, and be queueing to say so.
  if (concurrency) return;
  for (const call of records.calls.filter(({ isLive, ended }) => isLive && !ended)) {
    records.require(
      waiting.some((caller) => call.isFor(caller)),
      `${call} was not aborted`,
    );
  }
  for (const caller of retry ? [] : waiting) {
    const isGathering =
      kind !== 'cache' &&
      hasStraggler(caller.run) &&
      performance.now() - caller.asked!.time < MAX_WAIT;
    const isServed = records.calls.some((call) => call.isLive && call.isFor(caller));
    records.require(isGathering || isServed, `${caller} waits for no call`);
  }
  // After a failure, each run's keys are sent again by themselves.
  const isFirst = records.calls.every(({ ended }) => !ended) && !mayRepeat(records);
  if (kind !== 'shared batch' || maxSize || !isFirst) return;
  const tenants = fresh.map(({ tenant }) => tenant);
  records.require(new Set(tenants).size === tenants.length, 'one turn made two calls for a tenant');
}
