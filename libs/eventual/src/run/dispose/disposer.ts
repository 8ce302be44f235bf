import { AsyncContext } from '../../async/context.js';
import { completionOf, isObservable } from '../../async/observable.js';
import { isThenable } from '../../async/thenable.js';
import { EventualDisposalError, EventualTimeoutError } from '../../errors/errors.js';
import type { Step } from '../../graph/plan.js';
import { callDisposer, type Outcome } from '../../policies/dispose.js';
import type { Recorder, Trace } from '../monitor/recorder.js';
import type { RunRegistry } from '../run-registry.js';
import type { Settings } from '../settings.js';
import type { Watched } from './watchdog.js';

/** A value whose method has a `dispose` policy. */
export interface Made {
  readonly step: Step;
  readonly value: unknown;
  readonly trace: Trace | undefined;
}

/** What a disposer needs of its run. */
export interface DisposingRun {
  readonly registry: RunRegistry;
  readonly recorder: Recorder | undefined;
  readonly settings: Settings;
  disposerBegan(): void;
  disposerEnded(): void;
}

export interface Failure {
  readonly error: unknown;
}

/** Whoever has a value disposed. */
export interface DisposalOwner {
  /** Where it goes on if the disposer hangs. The timers of many runs are set together. */
  readonly context: AsyncContext;
  disposed(made: Made, failure: Failure | undefined): void;
}

/** One call of a disposer, with its time limit. */
export class Disposal implements Watched {
  older: Watched | undefined;
  newer: Watched | undefined;
  private readonly since: number;
  private context: AsyncContext | undefined;
  private timer: NodeJS.Timeout | undefined;
  /** Unsubscribes from an Observable that takes too long. */
  private controller: AbortController | undefined;
  private hung: Error | undefined;

  constructor(
    private readonly run: DisposingRun,
    private readonly made: Made,
    private readonly owner: DisposalOwner,
  ) {
    this.since = made.trace ? performance.now() : 0;
  }

  /** Runs the disposer and then tells the owner, at once if the disposer is sync. It never throws. */
  start(outcome: Outcome): void {
    const { step, value } = this.made;
    let pending: PromiseLike<unknown> | undefined;
    try {
      let result = callDisposer(step.policies.dispose!, step.node.name, value, outcome);
      if (isObservable(result)) result = this.subscribe(result);
      if (isThenable(result)) pending = result;
    } catch (error) {
      return this.finish({ error });
    }
    if (!pending) return this.finish(undefined);
    this.context = this.owner.context;
    this.run.disposerBegan();
    this.run.registry.watchdog.watch(this);
    this.await(pending);
  }

  arm(): void {
    const limit = this.run.settings.disposerTimeout;
    this.timer = this.context!.run(() => setTimeout(() => this.giveUp(limit), limit));
  }

  private await(result: unknown): void {
    Promise.resolve(result).then(
      (value) =>
        isObservable(value) ? this.await(this.subscribe(value)) : this.settled(undefined),
      (error: unknown) => this.settled({ error }),
    );
  }

  private subscribe(source: unknown): unknown {
    return completionOf(source, () => (this.controller ??= new AbortController()).signal);
  }

  private settled(failure: Failure | undefined): void {
    const { run, hung } = this;
    if (hung) {
      if (failure && failure.error !== hung) logFailure(run, this.made.step, failure.error);
      return;
    }
    if (this.timer) clearTimeout(this.timer);
    else run.registry.watchdog.forget(this);
    this.finish(failure);
    run.disposerEnded();
  }

  private giveUp(limit: number): void {
    const { run, made } = this;
    const { name } = made.step.node;
    const { onHungDisposer } = run.settings;
    const error = (this.hung = new EventualTimeoutError(`The disposer of ${name}`, limit, [], []));
    (this.controller ??= new AbortController()).abort(error);
    if (made.trace) run.recorder!.disposed(made.trace, this.since, true, error);
    onHungDisposer?.(name);
    this.owner.disposed(made, onHungDisposer ? undefined : { error });
    run.disposerEnded();
  }

  private finish(failure: Failure | undefined): void {
    const { run, made, since } = this;
    if (made.trace)
      run.recorder!.disposed(made.trace, since, failure !== undefined, failure?.error);
    this.owner.disposed(made, failure);
  }
}

/** Disposes a value that came too late for anyone to receive it. */
export function disposeLate(run: DisposingRun, made: Made, done: () => void): void {
  if (!made.step.disposes) return done();
  const disposed = (_: Made, failure: Failure | undefined): void => {
    if (failure) logFailure(run, made.step, failure.error);
    done();
  };
  new Disposal(run, made, { context: new AsyncContext(), disposed }).start('cancelled');
}

function logFailure({ registry }: DisposingRun, step: Step, error: unknown): void {
  registry.logError(new EventualDisposalError([step.node.name], [error]).message, error);
}
