import { isAwaitingAbandoned, checkDisposedBeforeAnswer } from './disposal-rules.js';
import { checkNoDisposalWaitsInVain } from './disposal-rules.js';
import type { Ledger, RunRecord } from './ledger.js';
import { stalls } from './scenario.js';
import { checkNothingWaitsInVain, isSpare } from './start-rules.js';

/** What must hold whenever the engine has done all that it can. */
export function checkAtRest(ledger: Ledger): void {
  takeStock(ledger);
  const disposing = ledger.resources.some((each) => each.disposal === 'begun' && !each.overdue);

  for (const run of ledger.runs) {
    if (!run.closed) checkNothingWaitsInVain(ledger, run);
    if (run.answered) checkDisposedBeforeAnswer(ledger, run);
    checkAnswers(ledger, run, disposing);
  }
  checkSignals(ledger);
  if (!disposing) checkNoDisposalWaitsInVain(ledger);
}

/** Whatever has happened by now, the engine has heard of. */
function takeStock(ledger: Ledger): void {
  for (const run of ledger.runs) if (run.closing) run.closedAt ??= ledger.step;
  for (const call of ledger.calls) {
    if (call.over) call.overAt ??= ledger.step;
    call.spare ||= call.running && isSpare(ledger, call);
    call.abandoned ||= call.running && (call.aborted || call.spare || call.run.closed);
  }
  ledger.mover = undefined;
}

function checkAnswers(ledger: Ledger, run: RunRecord, disposing: boolean): void {
  const waits = isAwaitingAbandoned(ledger, run) && !ledger.pastGrace.has(run);
  const isCleaningUp = run.goal !== undefined && (disposing || waits);
  for (const { id, status, mayQueue } of run.requests) {
    const owed = status === 'pending' && !mayQueue && !isCleaningUp;
    ledger.require(!(owed && (run.closed || run.hasSettled(id))), `m${id} is not answered`);
  }
}

function checkSignals(ledger: Ledger): void {
  for (const call of ledger.calls) {
    if (!call.running || !call.signal) continue;
    if (call.run.closed) ledger.require(call.aborted, `${call} was not aborted`);
    else if (call.aborted) {
      ledger.require(stalls(call.ending) || call.spare, `${call} was aborted in an open run`);
    }
  }
}
