import type { AsyncContext } from '../async/context.js';
import type { Unlisten } from '../async/listeners.js';
import type { PolicyFact } from './facts.js';
import type { Rule } from './rules.js';

/** One row of the table of policies: all that the library knows of one option of a method. */
export interface Policy<Setting, Description, Around extends Call = Call> {
  readonly rule: Rule;
  /** Set if it is about the calls of many runs, and so means nothing at boot. */
  readonly componentsOnly?: true;
  /** The setting as plain data that survives JSON. */
  describe(setting: Setting): Description;
  /** A few words for drawings and `eventual plan`. */
  label(setting: Setting): string;
  /** Puts the policy around the stages inside it. Without this, it has no say in a call. */
  wrap?(setting: Setting, inner: Stage): Stage<Around>;
}

/** One layer around a method. It makes its part of a call, which does nothing until started. */
export type Stage<Around extends Call = Call> = (call: Around, receiver: Receiver) => Task;

/** Work that ends by telling its receiver of one result, which may be before `start` returns. */
export interface Task {
  start(): void;
  /** The receiver hears nothing after this. Calling it again, or after the result, is harmless. */
  cancel(reason: unknown): void;
}

export interface Receiver {
  /** An attempt has its place under `concurrency`, and is about to call the method. */
  began(): void;
  succeeded(value: unknown): void;
  failed(error: unknown): void;
}

/**
 * What the engine offers a policy for one call of a method. Some of these tell the monitors, which
 * may close the run, so a task must check afterwards whether it has been cancelled.
 */
export interface Call {
  /** `Class.method` */
  readonly name: string;
  /** Stands for the method in all the runs of one application. A policy keeps its state under it. */
  readonly method: object;
  /** False for a call that must make do with one attempt. */
  readonly mayRepeat: boolean;
  /** One more attempt of the method. */
  attempt(receiver: Receiver): Task;
  /** Returns the error to fail the attempt with. */
  timedOut(timeout: number): Error;
  retrying(error: unknown, delay: number): void;
  hedging(): void;
  tell(fact: PolicyFact): void;
}

/** The call of one run. The policies inside a batch or a cache get a joint call instead. */
export interface OwnCall extends Call {
  /** Calls `make` in place of the method. Its value is disposed like the method's. */
  substitute(make: () => unknown, receiver: Receiver): Task;
  fallingBack(error: unknown): void;
  /** For a policy that lets the call take its result from a joint call. */
  share(): Share;
}

// A batch or a cache lets several calls, its callers, take their results from one joint call.

/** What the engine offers those policies for one caller. */
export interface Share {
  /** As in `Call`. */
  readonly method: object;
  /** The root run that the caller is in. */
  readonly family: object;
  /** Whether the graph shows that nobody else in that family can ask for the method. */
  readonly isOnlyCaller: boolean;
  /** Whether any monitor listens to the runs of the application. */
  readonly isMonitored: boolean;
  /** The async context that the caller's method would have run in. */
  readonly context: AsyncContext | undefined;
  /** Takes a result past the policies outside, so that no fallback covers a failure. */
  readonly outright: Receiver;
  /** The value of the `batched` need. */
  readonly batchKey: unknown;
  /** Whether that value may be, or lead to, one that has a disposer. */
  readonly keyMayBeDisposed: boolean;
  /** Text that is the same for equal values: one for the instance, then one for each need. */
  needShapes(): readonly string[];
  /** All of them in one text. The signal and the `batched` need play no part. */
  fingerprint(): string;
  /** The shape that `value` has as the value of the `batched` need. */
  batchKeyShape(value: unknown): string;
  /** State that the root run keeps for the method. The first to ask for it makes it. */
  keptByFamily<State>(make: () => State): State;
  /** Tells the monitors that the caller has begun to wait. */
  joined(): void;
  /** Logs it, at most once a minute. It must be made of names in the code, and never of values. */
  warn(message: string): void;
  /** Keeps the caller's values from disposal, as a running method does, until the result is called. */
  hold(): () => void;
  /**
   * Looks in the family for one who wants the same method, but is still waiting for its needs. If
   * there is one, `gone` is called should it fail or be cancelled.
   */
  awaitStraggler(gone: () => void): Unlisten | undefined;
  /** A call of the method with this caller's values, which goes on when the caller leaves. */
  joint(options: JointOptions): JointCall;
}

export interface JointOptions {
  /** For a call that several root runs may share: it has nothing of the caller's but the values. */
  readonly acrossRuns: boolean;
  /** In place of the value of the `batched` need. */
  readonly keys?: readonly unknown[];
  /** Forbids retries and hedges. */
  readonly once?: boolean;
  /** The caller whose monitors hear of timeouts, retries and hedges. */
  leader(): Share | undefined;
  /** Gives what else has to be waited for, once the method has a result. */
  awaits?(result: unknown, isWanted: () => boolean): unknown;
  /** The call has finished, and every attempt has come back. */
  released(): void;
}

export interface JointCall extends Call {
  /** Runs `action` in the async context of the call. */
  enter(action: () => void): void;
  /** Call it when the result is in, or nobody wants it any more. */
  finish(): void;
  /** Whether the error is that of its `timeout`. */
  isTimeout(error: unknown): boolean;
}
