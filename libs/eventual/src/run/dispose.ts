import { EventualDisposalError } from '../errors/errors.js';
import type { Step } from '../graph/plan.js';
import type { Outcome } from '../graph/policies.js';
import type { Placed } from './bag.js';
import type { Execution } from './execution.js';
import type { Recorder, Trace } from './recorder.js';
import { isThenable } from './thenable.js';

/** A value whose method has a `dispose` policy. */
export interface Made extends Placed {
  readonly step: Step;
  readonly value: unknown;
  readonly trace: Trace | undefined;
}

/** Runs the disposer and then `done`, at once if the disposer is sync. It never throws. */
export function dispose(
  made: Made,
  outcome: Outcome,
  recorder: Recorder | undefined,
  done: (failed: boolean, error?: unknown) => void,
): void {
  const since = recorder ? performance.now() : 0;
  const finish = (failed: boolean, error?: unknown): void => {
    if (made.trace) recorder?.disposed(made.trace, since, failed, error);
    done(failed, error);
  };
  try {
    const policy = made.step.policies.dispose!;
    const result = policy === true ? disposeItself(made) : policy(made.value, outcome);
    if (isThenable(result)) {
      Promise.resolve(result).then(
        () => finish(false),
        (error) => finish(true, error),
      );
      return;
    }
  } catch (error) {
    return finish(true, error);
  }
  finish(false);
}

/** Disposes a value that came too late for anyone to receive it. */
export function disposeLate(
  run: Execution,
  step: Step,
  value: unknown,
  trace: Trace | undefined,
  done: () => void,
): void {
  if (!step.disposes) return done();
  dispose({ step, value, trace, position: -1 }, 'cancelled', run.recorder, (failed, error) => {
    if (failed)
      run.setup.host.logError(new EventualDisposalError([step.node.name], [error]).message, error);
    done();
  });
}

function disposeItself({ step, value }: Made): unknown {
  if (value === null || value === undefined) return undefined;
  const disposable = value as Partial<AsyncDisposable & Disposable>;
  if (disposable[Symbol.asyncDispose]) return disposable[Symbol.asyncDispose]!();
  if (disposable[Symbol.dispose]) return disposable[Symbol.dispose]!();
  throw new TypeError(
    `${step.node.name} has dispose: true, but its value has neither Symbol.asyncDispose nor ` +
      'Symbol.dispose. Set dispose to a function that releases it.',
  );
}
