import { BOOLEAN, COUNT, FUNCTION, PAUSE, TIME_LIMIT, type Rules } from '../policies/rules.js';

/** What an executor is told about the call it wraps. */
export interface CallInfo {
  /** The component, or `boot`. */
  readonly graph: string;
  /** `Class.method` */
  readonly method: string;
  readonly key?: string;
  /** Counts from 1. */
  readonly attempt: number;
  /**
   * Set if the method can wait for other methods, through a handle that it gets or that may be
   * inside one of its values. A limit must let such a call through, or it can deadlock.
   */
  readonly canWait?: true;
}

/** Wraps every method call. It calls `task` once and returns its result. */
export type Executor = (task: () => Promise<unknown>, info: CallInfo) => PromiseLike<unknown>;

/** What holds for a run as a whole. Times are milliseconds. */
export interface RunPolicies {
  /** The deadline, counted from the start of the run. */
  readonly timeout?: number;
  /** The most methods in flight at once. */
  readonly concurrency?: number;
  readonly executor?: Executor;
  /** How long an abandoned method, or a disposer, is waited for. 5,000 unless set. */
  readonly gracePeriod?: number;
  /** Makes `produce()` and `close()` wait for abandoned methods too, up to `gracePeriod`. */
  readonly awaitAbandoned?: boolean;
}

export const RUN_RULES: Rules<RunPolicies> = {
  timeout: TIME_LIMIT,
  concurrency: COUNT,
  executor: FUNCTION,
  gracePeriod: PAUSE,
  awaitAbandoned: BOOLEAN,
};
