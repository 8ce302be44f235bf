// What the inspector sends to its page. Moments are milliseconds from the start of the outermost run.
import type { ErrorLabel } from '../errors/error-label.js';
import type { GraphDescription } from '../describe/description.js';
import type { CacheResult } from '../run/monitor/events.js';
import type { Outcome } from '../policies/dispose.js';

/** A stretch of time in which the user's code ran. It has no `end` while it lasts. */
export interface Stretch {
  readonly kind: 'attempt' | 'fallback' | 'disposal';
  readonly start: number;
  end?: number;
  outcome?: Outcome | 'timedOut';
  error?: ErrorLabel;
  /** Set on an attempt that was started beside a slow one. Both end when the pair does. */
  hedge?: true;
}

/** A stretch of time in which a call could not go on. */
export interface Wait {
  readonly for: 'needs' | 'place' | 'value' | 'child' | 'batch';
  readonly start: number;
  readonly end: number;
  /** The need that came last, or what a handle was asked for. */
  readonly name?: string;
}

/** One requested call of a method. */
export interface Call {
  readonly node: number;
  readonly name: string;
  readonly key?: string;
  /** As in events: above 0 for a call through `provider()`. */
  readonly call: number;
  readonly requested: number;
  end?: number;
  outcome?: Outcome | 'skipped';
  error?: ErrorLabel;
  /** What an abandoned attempt threw afterwards. */
  lateError?: ErrorLabel;
  attempts: number;
  readonly stretches: Stretch[];
  readonly waits: Wait[];
  /** From the first attempt to the result, less the waits in between. */
  own?: number;
  retries: number;
  hedges: number;
  batch?: { readonly size: number; readonly runs: number; readonly shared: boolean };
  cache?: CacheResult;
  /** The policy whose budget has prevented an attempt. */
  overBudget?: 'retry' | 'hedge';
}

/** Why an entry point failed. */
export interface Failure {
  readonly entryPoint: string;
  readonly error: ErrorLabel;
  /** The method that threw, if one did. */
  readonly method?: string;
  /** The input that was refused, if one was. */
  readonly input?: string;
}

/** A method that did I/O for each of many children of one run, where a batch might do it once. */
export interface Repetition {
  readonly name: string;
  readonly graph: string;
  readonly calls: number;
}

export interface RunSummary {
  readonly id: number;
  readonly name: string;
  readonly kind: GraphDescription['kind'];
  /** By the wall clock. */
  readonly startedAt: number;
  /** So far, if the run is open. A boot counts until it is ready. */
  readonly duration: number;
  readonly outcome: Outcome | 'open';
  /** These count those of its children too. */
  readonly calls: number;
  readonly retries: number;
  readonly fallbacks: number;
  readonly failures: number;
  /** For the run of a request: its route's pattern, its field or its handler. */
  readonly origin?: string;
  /** Of the HTTP response. */
  readonly status?: number;
  /** Those that were asked for. */
  readonly entryPoints: readonly string[];
  readonly traceId?: string;
  readonly failure?: Failure;
  readonly repetitions: readonly Repetition[];
}

/** A run that is listed although newer ones have taken its place among the recent. */
export interface KeptRun extends RunSummary {
  readonly keptAs: 'slow' | 'failed';
}

export interface Timeline extends RunSummary {
  readonly start: number;
  /** The calls that were recorded. Those of a very large run are not all here. */
  readonly rows: readonly Row[];
  readonly children: readonly Timeline[];
  /** Whether it is the run of one element of an `each`. */
  readonly isElement: boolean;
}

export interface Row extends Call {
  readonly critical: boolean;
  /** How much of the run's time it answers for. */
  readonly criticalTime: number;
}

/** Counts are of all since the start. The two times are of the latest few hundred. */
export interface Figures {
  readonly count: number;
  readonly failures: number;
  readonly median: number;
  readonly p95: number;
}

/** Its times are own times, and it counts the calls that started. */
export interface MethodFigures extends Figures {
  readonly name: string;
  readonly key?: string;
  readonly graph: string;
  /** How many outermost runs have called it, and on the critical path of how many it was. */
  readonly runs: number;
  readonly critical: number;
  /** Its time on the critical paths of all those runs together. */
  readonly criticalTime: number;
  /** In how many of those runs it was a `Repetition`. */
  readonly repeated: number;
  readonly batched: number;
  readonly cacheHits: number;
  readonly cacheMisses: number;
  readonly hedges: number;
}

/** The closed runs of one component that have one origin or, if none, the same entry points. */
export interface RouteFigures extends Figures {
  /** As `routeOf` gives it. */
  readonly route: string;
  readonly component: string;
  readonly methods: readonly MethodFigures[];
}

export interface Statistics {
  readonly routes: readonly RouteFigures[];
  readonly methods: readonly MethodFigures[];
  /** Whether some routes or methods are missing, because there were too many. */
  readonly isPartial: boolean;
}

export function routeOf({ origin, name, entryPoints }: RunSummary): string {
  return (
    origin ?? (entryPoints.length > 0 ? `${name} → ${entryPoints.toSorted().join(', ')}` : name)
  );
}
