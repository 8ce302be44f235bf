// What the inspector sends to its page. Moments are milliseconds from the start of the outermost run.
import type { ErrorLabel } from '../errors/error-label.js';
import type { GraphDescription } from '../describe/description.js';
import type { Outcome } from '../policies/dispose.js';

/** A stretch of time in which the user's code ran. It has no `end` while it lasts. */
export interface Stretch {
  readonly kind: 'attempt' | 'fallback' | 'disposal';
  readonly start: number;
  end?: number;
  outcome?: Outcome | 'timedOut';
  error?: ErrorLabel;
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
}

export interface Timeline extends RunSummary {
  readonly start: number;
  /** The calls that were recorded. Those of a very large run are not all here. */
  readonly rows: readonly (Call & { readonly critical: boolean })[];
  readonly children: readonly Timeline[];
}
