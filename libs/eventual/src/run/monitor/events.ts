import type { GraphDescription } from '../../describe/description.js';
import type { Outcome } from '../../policies/dispose.js';

/** The same object in every event of a run, so it can key a `WeakMap`. */
export interface RunInfo {
  readonly id: number;
  /** The component, or `boot`. */
  readonly name: string;
  readonly kind: GraphDescription['kind'];
  /** For a subcomponent: the run that it belongs to. */
  readonly parent?: RunInfo;
  readonly graph: GraphDescription;
}

export interface MethodInfo {
  /** Its index in `run.graph.nodes`. */
  readonly id: number;
  /** `Class.method` */
  readonly name: string;
  readonly key?: string;
}

interface RunEvent<Type extends string> {
  readonly type: Type;
  readonly run: RunInfo;
  /** By `performance.now()`. */
  readonly at: number;
}

interface MethodEvent<Type extends string> extends RunEvent<`method.${Type}`> {
  readonly method: MethodInfo;
  /** 0 for the call that makes the run's shared value. Calls through `provider()` count from 1. */
  readonly call: number;
}

interface Times {
  /** From the request to the first attempt: the time spent on inputs and on `concurrency`. */
  readonly waited: number;
  /** The method's own time: from its first attempt until now. */
  readonly duration: number;
}

/**
 * Everything that monitors hear. Each requested call ends in exactly one of `succeeded`, `failed`,
 * `skipped` and `cancelled`. Times are milliseconds. No event carries a value or an input.
 */
export type EventualEvent =
  | RunEvent<'run.started'>
  /** The boot has finished. Its run stays open until the application shuts down. */
  | (RunEvent<'run.ready'> & { readonly duration: number })
  | (RunEvent<'run.closed'> & { readonly outcome: Outcome; readonly duration: number })
  | MethodEvent<'requested'>
  | (MethodEvent<'started'> & { readonly attempt: number; readonly waited: number })
  | (MethodEvent<'timedOut'> & { readonly attempt: number; readonly timeout: number })
  /** `attempt` has failed, and the next begins after `delay`. */
  | (MethodEvent<'retried'> & {
      readonly attempt: number;
      readonly delay: number;
      readonly error: unknown;
    })
  | (MethodEvent<'fellBack'> & { readonly error: unknown })
  | (MethodEvent<'succeeded'> & Times)
  /** `late` marks an attempt that failed after its timeout or its run's end, which no caller sees. */
  | (MethodEvent<'failed'> & Times & { readonly error: unknown; readonly late: boolean })
  | (MethodEvent<'skipped'> & { readonly error: unknown })
  | (MethodEvent<'cancelled'> & Times)
  /** Only has an `error` if `failed`. It may come after `run.closed`. */
  | (MethodEvent<'disposed'> & {
      readonly duration: number;
      readonly failed: boolean;
      readonly error?: unknown;
    });

export interface Monitor {
  onEvent(event: EventualEvent): void;
  /**
   * Calls `proceed` at once, inside whatever async context the method should see, such as its
   * span. It cannot change or delay the result: that is what an executor is for.
   */
  around?(proceed: () => void, started: Extract<EventualEvent, { type: 'method.started' }>): void;
}
