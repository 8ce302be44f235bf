/** What a policy tells of a call. */
export type PolicyFact =
  /**
   * The caller's batch is being sent, with `size` distinct keys from `runs` root runs. Every caller
   * hears of it, and `first` is true for one of them.
   */
  | {
      readonly type: 'method.batched';
      readonly size: number;
      readonly runs: number;
      readonly shared: boolean;
      readonly first: boolean;
    }
  /** The caller gets a kept value or, if `inFlight`, joins a call that is under way. */
  | { readonly type: 'method.cacheHit'; readonly inFlight: boolean }
  | { readonly type: 'method.cacheMissed' }
  /** `attempt` is about to start, while the one before it still runs. */
  | { readonly type: 'method.hedged'; readonly attempt: number }
  /** An extra attempt was due and was not made, because the method has used up its budget. */
  | { readonly type: 'method.overBudget'; readonly policy: 'retry' | 'hedge' };
