import { EventualError, EventualTimeoutError, type Outcome } from 'nestjs-eventual';
import { Product, type Call, type Ledger, type RunRecord } from './ledger.js';
import { stalls, STRICT, targetsOf, TOLERANT } from './scenario.js';

function labelOf(result: unknown): string {
  if (result instanceof Product) return result.label;
  if (result instanceof EventualTimeoutError) return `timeout of ${result.running.join()}`;
  return result instanceof EventualError ? result.code : String(result);
}

/** `run` has been given this result for the method `id`. */
export function checkResult(
  ledger: Ledger,
  run: RunRecord,
  id: number,
  result: PromiseSettledResult<unknown>,
  mayBeCancelled = false,
): void {
  const ok = result.status === 'fulfilled';
  const product: unknown = ok ? result.value : result.reason;
  const label = labelOf(product);
  if (!ok && mayBeCancelled && /^EVENTUAL_(CANCELLED|CLOSED)$/.test(label)) return;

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

export function checkStart(ledger: Ledger, call: Call): void {
  const { run, method } = call;
  const earlier = run.callsOf(method.id).filter((other) => other !== call);
  const asked = run.wanted.get(method.id) ?? 0;

  ledger.require(!run.closed, `${call} started in a closed run`);
  ledger.require(asked > 0, `${call} started although nothing needs it`);
  ledger.require(
    earlier.length < asked * ledger.expected[method.id].attempts,
    `${call} is one call too many`,
  );
  ledger.require(
    method.makes === 'fresh' || earlier.every((other) => !other.running || other.aborted),
    `${call} started before the attempt before it was over`,
  );
  ledger.require(
    call.received.every(({ disposal }) => disposal === 'none'),
    `${call} received a disposed value`,
  );
  checkLimit(ledger, call);
}

function sharingLimit(ledger: Ledger, run: RunRecord) {
  const { limitedBy } = run;
  const calls = limitedBy ? ledger.calls.filter((call) => call.run.limitedBy === limitedBy) : [];
  return {
    limit: limitedBy ? ledger.scenario.limits[limitedBy.level]! : Infinity,
    working: calls.filter((call) => call.running && !call.aborted && !call.awaiting).length,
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

export function checkDisposal(ledger: Ledger, value: Product, outcome: Outcome): void {
  const { label, call } = value;
  const { run } = call;
  const timedOut = call.aborted && call.product === value;
  ledger.require(value.disposal === 'none', `${label} was disposed twice`);
  ledger.require(run.closing || timedOut, `${label} was disposed in an open run`);

  for (const user of ledger.calls) {
    const held = user.running && !ledger.graceOver && user.uses(value);
    ledger.require(!held, `${label} was disposed while ${user} ran`);
  }
  for (const other of ledger.resources) {
    // Once the grace period is over, nothing waits for a value that came too late to be received.
    const due = other.disposal !== 'done' && (other.seen || !ledger.graceOver);
    ledger.require(!(due && other.call.uses(value)), `${label} was disposed before ${other.label}`);
  }

  const possible = timedOut ? ['cancelled'] : outcomesOf(ledger, run);
  const mayBeLate = !value.seen && outcome === 'cancelled';
  ledger.require(possible.includes(outcome) || mayBeLate, `${label} was disposed as ${outcome}`);
}

/** There are several where one way of ending the run may have overtaken another. */
function outcomesOf(ledger: Ledger, run: RunRecord): string[] {
  const { goal, entryPoints, closedAs, parent } = run;
  const asked = goal === undefined ? entryPoints : [goal];
  const natural = asked.every((id) => ledger.expected[id].ok) ? 'succeeded' : 'failed';
  const isDone = asked.every((id) => run.hasSettled(id));
  const possible: string[] = [];
  if (closedAs) possible.push(closedAs === 'inferred' ? natural : closedAs);
  if (goal !== undefined && isDone) possible.push(natural);
  if (parent?.closing) {
    possible.push('cancelled');
    if (isDone && outcomesOf(ledger, parent).includes('succeeded')) possible.push(natural);
  }
  return possible;
}

/** What must hold whenever the engine has done all that it can. */
export function checkAtRest(ledger: Ledger): void {
  for (const run of ledger.runs) if (run.closing) run.closedAt ??= ledger.step;
  const disposing = ledger.resources.some(({ disposal }) => disposal === 'begun');

  for (const run of ledger.runs) {
    if (!run.closed) checkNothingWaitsInVain(ledger, run);
    if (run.answered) checkDisposedBeforeAnswer(ledger, run);
    for (const { id, status, mayQueue } of run.requests) {
      const owed = status === 'pending' && !mayQueue && !(disposing && run.goal !== undefined);
      ledger.require(!(owed && (run.closed || run.hasSettled(id))), `m${id} is not answered`);
    }
  }
  for (const call of ledger.calls) {
    if (!call.running || !call.signal) continue;
    if (call.run.closed) ledger.require(call.aborted, `${call} was not aborted`);
    else ledger.require(!call.aborted || stalls(call.ending), `${call} was aborted in an open run`);
  }
  if (disposing) return;
  for (const { call, disposal, label } of ledger.resources) {
    const held =
      !call.run.closed || (!ledger.graceOver && ledger.calls.some(({ running }) => running));
    ledger.require(disposal === 'done' || held, `${label} is not disposed`);
  }
}

/** A needed method whose inputs are ready has started, unless every place is taken. */
function checkNothingWaitsInVain(ledger: Ledger, run: RunRecord): void {
  const needed = new Set(run.requests.map(({ id }) => id));
  for (const id of needed) {
    if (run.hasSettled(id) || run.callsOf(id).length > 0) continue;
    const inputs = targetsOf(ledger.scenario.methods[id], [...STRICT, ...TOLERANT]);
    for (const input of inputs) needed.add(input);
    if (!inputs.every((input) => run.hasSettled(input))) continue;
    const { limit, working } = sharingLimit(ledger, run.ownerOf(id));
    ledger.require(working >= limit, `m${id} is ready and has not started`);
  }
}

function checkDisposedBeforeAnswer(ledger: Ledger, run: RunRecord): void {
  const isWithin = (call: Call) => call.run.lineage.includes(run);
  const mayBeAbandoned = (call: Call) =>
    call.running || call.aborted || (call.endedAt! >= call.run.closedAt! && !call.product?.seen);
  // The method that started a child holds it, as it holds whatever else it was given.
  if (run.parent?.closing || ledger.calls.filter(isWithin).some(mayBeAbandoned)) return;
  for (const { call, disposal, label } of ledger.resources) {
    ledger.require(
      disposal === 'done' || !isWithin(call),
      `the run ended before ${label} was disposed`,
    );
  }
}
