import type { GraphDescription } from '../../describe/description.js';
import type { Outcome } from '../../policies/dispose.js';
import type { PolicyFact } from '../../policies/facts.js';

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
 * The life of runs and calls. Each requested call ends in exactly one of `succeeded`, `failed`,
 * `skipped` and `cancelled`. Times are milliseconds. No event carries a value or an input.
 * This union never gains a member, so a `switch` over it may be exhaustive.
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

/** A moment in the life of one call. */
export type CallMoment = Omit<MethodEvent<string>, 'type'>;

/** What a wait was ended by. */
export interface Cause {
  /** The call that ended it, by returning, by asking for the waiter or by giving up its place. */
  readonly after?: CallMoment;
  /** What took time after that call and is no method, such as a Nest provider. */
  readonly via?: { readonly name: string; readonly since: number };
}

/** A call has stopped waiting. Each call has one wait for its `needs`, however short. */
export interface WaitFact extends Cause {
  readonly type: 'method.waited';
  /** A `place` is one under `concurrency`. A `value` comes through `lazy` or `provider`. */
  readonly for: 'needs' | 'place' | 'value' | 'child';
  readonly since: number;
  /** The need that came last, or what the handle was asked for. */
  readonly name?: string;
  readonly child?: RunInfo;
  /** The attempt ended before the wait did. */
  readonly unfinished?: boolean;
}

/** What is told of a run as a whole. */
export type RunFact =
  /** The run is that of a request. `origin` is a route's pattern, a field or a handler. */
  | { readonly type: 'run.served'; readonly origin: string }
  /** The HTTP response is complete. It may come after `run.closed`. */
  | { readonly type: 'run.responded'; readonly status: number }
  /** `fromOutside` is false for a child that a method or an `each` asks. */
  | { readonly type: 'run.asked'; readonly entryPoint: string; readonly fromOutside: boolean }
  /** Only has an `error` if `failed`. A boot has one answer, with no `entryPoint`. */
  | (Cause & {
      readonly type: 'run.answered';
      readonly entryPoint?: string;
      readonly fromOutside: boolean;
      readonly failed: boolean;
      readonly error?: unknown;
    });

/**
 * What monitors can hear besides the events. Later releases may add members to this union, so
 * ignore a `type` that you do not know.
 */
export type EventualDetail =
  (CallMoment & (PolicyFact | WaitFact)) | (Omit<RunEvent<string>, 'type'> & RunFact);

export interface Monitor {
  onEvent(event: EventualEvent): void;
  /** Details and events arrive in the one order in which they happened. */
  onDetail?(detail: EventualDetail): void;
  /**
   * Calls `proceed` at once, inside whatever async context the method should see, such as its
   * span. It cannot change or delay the result: that is what an executor is for.
   */
  around?(proceed: () => void, started: Extract<EventualEvent, { type: 'method.started' }>): void;
}

/** A number for a call within its run. Calls through `provider()` are counted across the run. */
export function callId({ method, call }: Pick<CallMoment, 'method' | 'call'>): number {
  return call === 0 ? method.id : -call;
}

export type CacheResult = 'hit' | 'joined' | 'miss';

/** The word that traces, metrics and the inspector have for what a cached call found. */
export function cacheResult(
  detail: EventualDetail & { type: `method.cache${string}` },
): CacheResult {
  if (detail.type === 'method.cacheMissed') return 'miss';
  return detail.inFlight ? 'joined' : 'hit';
}
