import { AsyncLocalStorage } from 'node:async_hooks';
import { EventualDisposalError, type Outcome, type Run } from 'nestjs-eventual';
import type { AnyRunner } from './assemble.js';
import type { Call, Ledger, Request, RunRecord } from './ledger.js';
import { addition } from './executors.js';
import { checkAnswer } from './disposal-rules.js';
import { checkResult, isCancellation } from './result-rules.js';

/** Each run is started in a context of its own, which its methods must see. */
export const currentRun = new AsyncLocalStorage<RunRecord>();

export const DISPOSAL_ERROR = 'broken disposer';

export interface Asking {
  /** Leaves the promise without any handler. */
  readonly drop?: boolean;
  readonly mayQueue?: boolean;
  readonly holder?: Call;
  readonly signal?: AbortSignal;
  /** The run of the component's dependency. */
  readonly upstream?: Run;
}

/** Uses the library's API, keeping the ledger up to date and checking each answer. */
export class Caller {
  constructor(private readonly ledger: Ledger) {}

  /** Asks `run` for the method `id` through `ask`, such as a handle. */
  request(run: RunRecord, id: number, ask: () => Promise<unknown>, how: Asking): Promise<unknown> {
    const { drop, holder, mayQueue = false } = how;
    const request: Request = { id, mayQueue, holder, status: drop ? 'dropped' : 'pending' };
    run.requests.push(request);
    run.want(id);
    const promise = ask();
    if (drop) return promise;

    const isGoal = id === run.goal;
    const answered = (result: PromiseSettledResult<unknown>) => {
      request.status = result.status;
      if (isGoal) this.ended(run);
      if (result.status === 'rejected' && this.noteDisposalErrors(result.reason)) {
        this.ledger.require(isGoal && this.ledger.expected[id].ok, 'a disposer hid a failure');
      } else {
        const isCutOff = holder?.failed || (isGoal ? run.interrupted : run.closing);
        if (!isCutOff || !isCancellation(this.ledger, result))
          checkResult(this.ledger, run, id, result);
      }
    };
    promise.then(
      (value) => answered({ status: 'fulfilled', value }),
      (reason) => answered({ status: 'rejected', reason }),
    );
    return promise;
  }

  produce(runner: AnyRunner, run: RunRecord, how: Asking): Promise<unknown> {
    const produce = () => runner.produce(`m${run.goal}`, ...this.argumentsFor(run, how));
    return this.request(run, run.goal!, () => this.within(run, produce), how);
  }

  start(runner: AnyRunner, run: RunRecord, how: Asking = {}): Run {
    return this.within(run, () => runner.start(...this.argumentsFor(run, how)));
  }

  within<T>(run: RunRecord, begin: () => T): T {
    run.addition = addition.getStore();
    return currentRun.run(run, begin);
  }

  get(started: Run, run: RunRecord, id: number, how: Asking): Promise<unknown> {
    run.entryPoints.push(id);
    return this.request(run, id, () => started.get(`m${id}`), how);
  }

  async close(started: Pick<Run, 'close'>, run: RunRecord, outcome?: Outcome): Promise<void> {
    run.closedAs ??= outcome ?? 'inferred';
    await started.close(outcome).catch((error: unknown) => {
      this.ledger.require(this.noteDisposalErrors(error), `close() rejected with ${error}`);
    });
    this.ended(run);
  }

  /** Its `produce()`, `close()` or failed boot has settled. */
  ended(run: RunRecord): void {
    if (!run.answered) checkAnswer(this.ledger, run);
    run.answered = true;
  }

  cancel(controller: AbortController, run: RunRecord): void {
    if (!run.closed) run.closedAs = 'cancelled';
    controller.abort();
  }

  private argumentsFor(run: RunRecord, { signal, upstream }: Asking) {
    const awaits = run.level === 0 && this.ledger.scenario.awaitAbandoned === 'call';
    return [
      { record: run, ...(upstream && { upstream }) },
      { signal, ...(awaits && { awaitAbandoned: true }) },
    ] as const;
  }

  private noteDisposalErrors(error: unknown): boolean {
    if (!(error instanceof EventualDisposalError)) return false;
    const thrown = error.errors.filter((each) => (each as Error).message === DISPOSAL_ERROR);
    this.ledger.disposalErrors.reported += thrown.length;
    this.ledger.reports.push(error.message);
    return true;
  }
}
