import type { Outcome } from '../policies/dispose.js';

export interface RunOptions {
  /** Cancels the run. If it has already been aborted, nothing runs. */
  readonly signal?: AbortSignal;
  /**
   * Makes `produce()` and `close()` settle only once every method has come back and every value is
   * disposed, or `gracePeriod` has passed. It takes the place of the component's own setting.
   */
  readonly awaitAbandoned?: boolean;
}

/** The inputs may be left out when none is required. */
export type RunArguments<Inputs> =
  Partial<Inputs> extends Inputs
    ? [inputs?: Inputs, options?: RunOptions]
    : [inputs: Inputs, options?: RunOptions];

/** Starts runs of one graph. Components and the handles of subcomponents are runners. */
export interface Runner<Inputs, EntryPoints> {
  /** Starts a run, gets one entry point and closes the run. Settles after the disposers. */
  produce<Name extends keyof EntryPoints & string>(
    entryPoint: Name,
    ...args: RunArguments<Inputs>
  ): Promise<EntryPoints[Name]>;
  /** Starts a run, in which nothing happens until it is asked for something. Close it. */
  start(...args: RunArguments<Inputs>): Run<EntryPoints>;
}

/** One use of a graph. Each method runs at most once in it. */
export interface Run<EntryPoints = Record<string, unknown>> extends AsyncDisposable {
  /** Carries the type for the compiler, from either build. It does not exist at run time. */
  readonly '~entryPoints'?: EntryPoints;
  get<Name extends keyof EntryPoints & string>(entryPoint: Name): Promise<EntryPoints[Name]>;
  /** The handle of a subcomponent. Its runs share this run's values and end with it. */
  child<Handle>(subcomponent: abstract new (...args: never) => Handle): Handle;
  /** Fills the fields and calls the `@InjectMethod`s of an object whose class is in `members`. */
  injectMembers<Target extends object>(target: Target): Promise<Target>;
  /**
   * Aborts what is running and disposes what was made. Unless given, the outcome is `failed` if an
   * entry point has failed, `cancelled` if one is pending, and otherwise `succeeded`.
   */
  close(outcome?: Outcome): Promise<void>;
}
