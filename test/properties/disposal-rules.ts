import type { Outcome } from 'nestjs-eventual';
import { leadTo, type Call, type Ledger, type Product, type RunRecord } from './ledger.js';
import { CHILDREN, DEPENDENCY, reachable, targetsOf, usesChildren } from './scenario.js';
import { isSpare } from './start-rules.js';

export function checkDisposal(ledger: Ledger, value: Product, outcome: Outcome): void {
  const { label, call } = value;
  const { run } = call;
  const isLate = call.aborted && call.product === value;
  const isPastGrace = ledger.pastGrace.has(run);
  ledger.require(value.disposal === 'none', `${label} was disposed twice`);
  const isUnwanted =
    !value.seen && outcome === 'cancelled' && (call.spare || isSpare(ledger, call));
  ledger.require(run.closing || isLate || isUnwanted, `${label} was disposed in an open run`);

  for (const user of ledger.calls) {
    const held = user.running && !isPastGrace && leadTo(user.received, value);
    ledger.require(!held, `${label} was disposed while ${user} ran`);
  }
  for (const other of ledger.resources) {
    // A dependency has a grace period of its own, after which it waits for no borrower.
    if (isPastGrace && run.level === DEPENDENCY && other.call.run !== run) continue;
    // Once the grace period is over, nothing waits for a value that came too late to be received.
    const due = other.disposal !== 'done' && !other.overdue && (other.seen || !isPastGrace);
    const early = due && leadTo(other.sources, value);
    ledger.require(!early, `${label} was disposed before ${other.label}`);
  }

  const possible = isLate ? ['cancelled'] : outcomesOf(ledger, run);
  const mayBeLate = !value.seen && outcome === 'cancelled';
  ledger.require(possible.includes(outcome) || mayBeLate, `${label} was disposed as ${outcome}`);
}

/** There are several where one way of ending the run may have overtaken another. */
function outcomesOf(ledger: Ledger, run: RunRecord): string[] {
  const { goal, entryPoints, closedAs, parent, ownOutcome } = run;
  const asked = goal === undefined ? entryPoints : [goal];
  const natural = asked.every((id) => ledger.expected[id].ok) ? 'succeeded' : 'failed';
  const isDone = asked.every((id) => run.hasSettled(id));
  const possible: string[] = [];
  if (closedAs) possible.push(closedAs === 'inferred' ? natural : closedAs);
  if (ownOutcome) possible.push(ownOutcome);
  if (run.orphaned) possible.push('cancelled');
  if (parent?.closing && isDone && outcomesOf(ledger, parent).includes('succeeded')) {
    possible.push(natural);
  }
  return possible;
}

/** Whether the method's needs lead to the value's method, in whatever form. */
function canReach(ledger: Ledger, call: Call, value: Product): boolean {
  // The engine cannot look into a child's input, which may carry any value of an ancestor. The
  // values of other children may in turn have to wait for those.
  if (call.run.parent && !value.call.run.lineage.includes(call.run)) return true;
  const { methods } = ledger.scenario;
  // A child's handle leads to all its entry points.
  const offered = usesChildren(methods, call.method)
    ? methods.flatMap((method) => targetsOf(method, CHILDREN))
    : [];
  const reached = reachable(methods, [call.method.id, ...offered]);
  return reached.has(value.call.method.id);
}

/** Whether an abandoned method gives the engine a reason not to have disposed the value yet. */
function isHeldUp(ledger: Ledger, value: Product, since: number): boolean {
  return ledger.calls.some((call) => {
    const isBack = call.endedAt! < since && call.product?.disposal !== 'begun';
    return call.abandoned && !isBack && canReach(ledger, call, value);
  });
}

/** A dependency's value is disposed after the run that borrowed it, which its closer does not own. */
function isLent(ledger: Ledger, value: Product): boolean {
  const borrowers = [
    ...ledger.calls.filter(({ running }) => running),
    ...ledger.resources.flatMap(({ call, disposal }) => (disposal === 'done' ? [] : call)),
  ];
  return (
    value.call.run.level === DEPENDENCY && borrowers.some(({ run }) => run.level !== DEPENDENCY)
  );
}

const awaitsAbandoned = ({ scenario }: Ledger, run: RunRecord): boolean =>
  run.level === 0 && scenario.mode !== 'boot' && scenario.awaitAbandoned !== undefined;

export function isAwaitingAbandoned(ledger: Ledger, run: RunRecord): boolean {
  const isRunning = ledger.calls.some((call) => call.running && call.run.lineage.includes(run));
  return isRunning && awaitsAbandoned(ledger, run);
}

/** What must hold at the very moment when `produce()`, `close()` or a failed boot settles. */
export function checkAnswer(ledger: Ledger, run: RunRecord): void {
  const mustBeBack = awaitsAbandoned(ledger, run) && !ledger.pastGrace.has(run);
  for (const call of ledger.calls.filter((each) => each.run.lineage.includes(run))) {
    ledger.require(!(mustBeBack && call.running), `the run ended while ${call} ran`);
  }
  for (const value of ledger.resources) if (value.disposal === 'done') run.cleared.add(value);
}

/** Judges, a turn later, what the answer left behind. Only then is it known what was abandoned. */
export function checkDisposedBeforeAnswer(ledger: Ledger, run: RunRecord): void {
  // A child that is cut off may answer at once. Its disposers are then for its root to wait for.
  if (run.orphaned || ledger.pastGrace.has(run)) return;
  const rollsBack = ledger.scenario.mode === 'boot' && !run.closedAs;
  const waitsForAll = rollsBack || awaitsAbandoned(ledger, run);

  const left = ledger.resources.filter(
    (value) => !run.cleared.has(value) && value.call.run.lineage.includes(run),
  );
  const heldUp = left.filter((value) => isHeldUp(ledger, value, run.closedAt!));
  // A child's value may have been made from any value of an ancestor, passed in as an input.
  const waitsForChild = ({ call }: Product): boolean =>
    heldUp.some((other) => other.call.run.parent?.lineage.includes(call.run));

  for (const value of left) {
    const excused =
      !waitsForAll && (heldUp.includes(value) || waitsForChild(value) || isLent(ledger, value));
    ledger.require(excused, `the run ended before ${value.label} was disposed`);
    run.cleared.add(value);
  }
}

/** When no disposer is running, only an abandoned method keeps a closed run's value waiting. */
export function checkNoDisposalWaitsInVain(ledger: Ledger): void {
  for (const { call, disposal, label } of ledger.resources) {
    if (disposal !== 'none' || !call.run.closed) continue;
    const held = !ledger.pastGrace.has(call.run) && ledger.calls.some(({ running }) => running);
    ledger.require(held, `${label} is not disposed`);
  }
}
