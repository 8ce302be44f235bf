import { AsyncLocalStorage } from 'node:async_hooks';
import { EventualDisposalError, type Outcome, type Run } from 'nestjs-eventual';
import type { AnyRunner } from './assemble.js';
import type { Ledger, Request, RunRecord } from './ledger.js';
import { checkResult } from './rules.js';

/** Each run is started in a context of its own, which its methods must see. */
export const currentRun = new AsyncLocalStorage<RunRecord>();

export interface Asking {
  /** Leaves the promise without any handler. */
  readonly drop?: boolean;
  readonly mayQueue?: boolean;
  readonly signal?: AbortSignal;
}

/** Uses the library's API, keeping the ledger up to date and checking each answer. */
export class Caller {
  constructor(private readonly ledger: Ledger) {}

  /** Asks `run` for the method `id` through `ask`, such as a handle. */
  request(run: RunRecord, id: number, ask: () => Promise<unknown>, how: Asking): Promise<unknown> {
    const { drop, mayQueue = false } = how;
    const request: Request = { id, mayQueue, status: drop ? 'dropped' : 'pending' };
    run.requests.push(request);
    run.want(id);
    const promise = ask();
    if (drop) return promise;

    const isGoal = id === run.goal;
    const answered = (result: PromiseSettledResult<unknown>) => {
      request.status = result.status;
      run.answered ||= isGoal;
      if (result.status === 'rejected' && this.noteDisposalErrors(result.reason)) {
        this.ledger.require(isGoal && this.ledger.expected[id].ok, 'a disposer hid a failure');
      } else {
        checkResult(this.ledger, run, id, result, isGoal ? run.interrupted : run.closing);
      }
    };
    promise.then(
      (value) => answered({ status: 'fulfilled', value }),
      (reason) => answered({ status: 'rejected', reason }),
    );
    return promise;
  }

  produce(runner: AnyRunner, run: RunRecord, how: Asking): Promise<unknown> {
    const produce = () => runner.produce(`m${run.goal}`, { record: run }, { signal: how.signal });
    return this.request(run, run.goal!, () => currentRun.run(run, produce), how);
  }

  start(runner: AnyRunner, run: RunRecord, signal?: AbortSignal): Run {
    return currentRun.run(run, () => runner.start({ record: run }, { signal }));
  }

  get(started: Run, run: RunRecord, id: number, how: Asking): Promise<unknown> {
    run.entryPoints.push(id);
    return this.request(run, id, () => started.get(`m${id}`), how);
  }

  async close(started: Run, run: RunRecord, outcome?: Outcome): Promise<void> {
    run.closedAs ??= outcome ?? 'inferred';
    await started.close(outcome).catch((error: unknown) => {
      this.ledger.require(this.noteDisposalErrors(error), `close() rejected with ${error}`);
    });
    run.answered = true;
  }

  cancel(controller: AbortController, run: RunRecord): void {
    if (!run.closed) run.closedAs = 'cancelled';
    controller.abort();
  }

  private noteDisposalErrors(error: unknown): boolean {
    if (!(error instanceof EventualDisposalError)) return false;
    this.ledger.disposalErrors.reported += error.errors.length;
    return true;
  }
}
