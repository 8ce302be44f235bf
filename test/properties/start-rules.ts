import type { Call, Ledger, RunRecord } from './ledger.js';
import { nameOf, STRICT, targetsOf, TOLERANT } from './scenario.js';

export function checkStart(ledger: Ledger, call: Call): void {
  const { run, method } = call;
  const earlier = run.callsOf(method.id).filter((other) => other !== call);
  const asked = run.wanted.get(method.id) ?? 0;
  const hasBegun = earlier.length > 0 || ledger.everQueued.has(nameOf(method));

  ledger.require(!run.closed, `${call} started in a closed run`);
  ledger.require(asked > 0, `${call} started although nothing needs it`);
  ledger.require(
    asked === 0 || hasBegun || isNeeded(ledger, run, method.id),
    `${call} started although all that needed it has failed`,
  );
  ledger.require(
    earlier.length < asked * ledger.expected[method.id].attempts,
    `${call} is one call too many`,
  );
  ledger.require(
    method.makes === 'fresh' || earlier.every((other) => other.over),
    `${call} started before the attempt before it was over`,
  );
  ledger.require(
    call.received.every(({ disposal }) => disposal === 'none'),
    `${call} received a disposed value`,
  );
  checkLimit(ledger, call);
}

/** Whether `run` has been asked for the method, or for a dependant that no failure has skipped. */
function isNeeded(ledger: Ledger, run: RunRecord, id: number): boolean {
  // The engine hears of a failure a few promises after the test, and may start something meanwhile.
  // It cannot if that failure began the step, in its own run, with no fallback or queue in between.
  const isFirst = (call: Call) =>
    call === ledger.mover &&
    call.run === run &&
    !call.method.fallback &&
    typeof ledger.scenario.executor !== 'number';
  // A run that has just been asked starts its own methods while it asks another run for the rest.
  const isInSight = (call: Call) => call.run === run || run.askedAt < ledger.step;
  const isHeard = (call: Call) => isInSight(call) && (call.overAt !== undefined || isFirst(call));
  // So does a provider that has just been called: it asks for its needs one after another.
  const isProvider = (each: number) => ledger.scenario.methods[each].makes === 'fresh';
  const justCalled = run.askedAt === ledger.step ? [...run.wanted.keys()].filter(isProvider) : [];
  const asked = [...run.asked, ...justCalled.flatMap((each) => inputsOf(ledger, each))];
  return neededBy(ledger, run, asked, isHeard).has(id);
}

/** Whether the engine may give up an attempt, in an open run, because nothing is sure to need it. */
export function isSpare(ledger: Ledger, { run, method }: Call): boolean {
  if (method.makes === 'fresh') {
    const requests = ledger.runs.flatMap((each) => each.requests);
    if (requests.some(({ id, holder }) => id === method.id && holder?.failed)) return true;
  }
  // A boot stays open for as long as its application, so it cannot leave this to its closing.
  return ledger.scenario.mode === 'boot' && !neededBy(ledger, run, awaitedOf(run)).has(method.id);
}

/** What somebody is still sure to want of a run. */
function awaitedOf({ entryPoints, requests }: RunRecord): number[] {
  return [...entryPoints, ...requests.flatMap(({ id, holder }) => (holder?.failed ? [] : id))];
}

function neededBy(
  ledger: Ledger,
  run: RunRecord,
  asked: Iterable<number>,
  isOver?: (call: Call) => boolean,
): Set<number> {
  const needed = new Set(asked);
  for (const id of needed) {
    if (run.ownerOf(id) !== run || run.hasSettled(id, isOver)) continue;
    for (const input of inputsOf(ledger, id)) needed.add(input);
  }
  return needed;
}

const inputsOf = (ledger: Ledger, id: number): number[] =>
  targetsOf(ledger.scenario.methods[id], [...STRICT, ...TOLERANT]);

function sharingLimit(ledger: Ledger, run: RunRecord) {
  const { limitedBy } = run;
  const calls = limitedBy ? ledger.calls.filter((call) => call.run.limitedBy === limitedBy) : [];
  return {
    limit: limitedBy ? ledger.scenario.limits[limitedBy.level]! : Infinity,
    working: calls.filter((call) => !call.over && !call.awaiting).length,
  };
}

/** The engine cannot tell who waits for a promise that its caller let go, and adds a place for it. */
export function checkLimit(ledger: Ledger, call: Call): void {
  const { limit, working } = sharingLimit(ledger, call.run);
  // A child with a limit of its own may be waiting for a method of an ancestor.
  const calls = ledger.calls.filter(({ run }) => run.lineage.includes(call.run.limitedBy!));
  const added = calls.reduce((sum, { looseWaits }) => sum + looseWaits, 0);
  ledger.require(working <= limit + added, `${call} makes ${working} under a limit of ${limit}`);
}

/** A needed method whose inputs are ready has started, unless every place is taken. */
export function checkNothingWaitsInVain(ledger: Ledger, run: RunRecord): void {
  const { queued, scenario } = ledger;
  const needed = new Set(awaitedOf(run));
  for (const id of needed) {
    if (run.hasSettled(id) || run.callsOf(id).length > 0) continue;
    const inputs = inputsOf(ledger, id);
    for (const input of inputs) needed.add(input);
    if (!inputs.every((input) => run.hasSettled(input))) continue;
    if (queued.includes(nameOf(scenario.methods[id]))) continue;
    const { limit, working } = sharingLimit(ledger, run.ownerOf(id));
    ledger.require(working + queued.length >= limit, `m${id} is ready and has not started`);
  }
}
