import { completionOf } from '../../async/observable.js';
import { isThenable } from '../../async/thenable.js';
import { EventualDisposalError, EventualTimeoutError } from '../../errors/errors.js';
import type { Step } from '../../graph/plan.js';
import { callDisposer, type Outcome } from '../../policies/dispose.js';
import type { Recorder, Trace } from '../monitor/recorder.js';
import type { RunRegistry } from '../run-registry.js';
import type { Settings } from '../settings.js';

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

type Done = (failure?: { readonly error: unknown }) => void;

/** Runs the disposer and then `done`, at once if the disposer is sync. It never throws. */
export function dispose(run: DisposingRun, made: Made, outcome: Outcome, done: Done): void {
  const { step, value, trace } = made;
  const { name } = step.node;
  const since = trace ? performance.now() : 0;
  let controller: AbortController | undefined;
  let result: unknown;
  try {
    result = completionOf(
      callDisposer(step.policies.dispose!, name, value, outcome),
      () => (controller ??= new AbortController()).signal,
    );
  } catch (error) {
    return finish({ error });
  }
  if (!isThenable(result)) return finish();

  run.disposerBegan();
  let hung: Error | undefined;
  const { disposerTimeout: limit, onHungDisposer } = run.settings;
  const watch = run.registry.watchdog.watch(limit, () => {
    hung = new EventualTimeoutError(`The disposer of ${name}`, limit, [], []);
    (controller ??= new AbortController()).abort(hung);
    if (trace) run.recorder!.disposed(trace, since, true, hung);
    onHungDisposer?.(name);
    done(onHungDisposer ? undefined : { error: hung });
    run.disposerEnded();
  });
  const settled: Done = (failure) => {
    watch.clear();
    if (!hung) {
      finish(failure);
      run.disposerEnded();
    } else if (failure && failure.error !== hung) {
      logFailure(run, step, failure.error);
    }
  };
  result.then(
    () => settled(),
    (error) => settled({ error }),
  );

  function finish(failure?: { readonly error: unknown }): void {
    if (trace) run.recorder!.disposed(trace, since, failure !== undefined, failure?.error);
    done(failure);
  }
}

/** Disposes a value that came too late for anyone to receive it. */
export function disposeLate(run: DisposingRun, made: Made, done: () => void): void {
  if (!made.step.disposes) return done();
  dispose(run, made, 'cancelled', (failure) => {
    if (failure) logFailure(run, made.step, failure.error);
    done();
  });
}

function logFailure({ registry }: DisposingRun, step: Step, error: unknown): void {
  registry.logError(new EventualDisposalError([step.node.name], [error]).message, error);
}
