import type { Step } from '../graph/plan.js';
import type { Executor, RunPolicies } from '../graph/run-options.js';

export const DEFAULT_GRACE_PERIOD = 5_000;

/** The options that hold for the runs of one graph: its own, or else those that it inherits. */
export interface Settings {
  readonly executor: Executor | undefined;
  readonly gracePeriod: number;
  /** How long one disposer is waited for. */
  readonly disposerTimeout: number;
  /** If set, a disposer that hangs is told here, and is no error of the run. */
  readonly onHungDisposer?: (method: string) => void;
  /** If set, it is told of each result that may hold a handle which still works. */
  readonly onHandlesKept?: (step: Step) => void;
}

export function settingsOf(
  own: RunPolicies,
  above: { readonly executor?: Executor; readonly gracePeriod: number },
): Settings {
  const { executor = above.executor, gracePeriod = above.gracePeriod } = own;
  // `gracePeriod: 0` means not to wait for abandoned methods. It must not fail every disposer.
  return { executor, gracePeriod, disposerTimeout: gracePeriod || DEFAULT_GRACE_PERIOD };
}
