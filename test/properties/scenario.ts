import type { Outcome } from 'nestjs-eventual';

/** How one attempt ends. One that stalls outlasts its timeout, and comes back late. */
export type Ending = 'return' | 'throw' | 'stall, return' | 'stall, throw';

/**
 * What a method does with a handle. A prefetch is not awaited, and a drop not even handled. One
 * that it passes on in its value is called by the async methods that receive the value.
 */
export type Use = 'await' | 'prefetch' | 'drop' | 'ignore' | 'pass';

/** The forms that give a finished value, or a result that may be a failure. */
export const STRICT = ['value', 'set', 'map'] as const;
export const TOLERANT = ['settled', 'settledSet', 'settledMap'] as const;
export const HANDLES = ['lazy', 'provider', 'lazyEach'] as const;
/** The ways to use a child: `produce`, with or without a signal, or `start`, closed or left open. */
export const CHILDREN = ['produce', 'cancel', 'close', 'leave'] as const;

export type Form = (typeof STRICT | typeof TOLERANT | typeof HANDLES | typeof CHILDREN)[number];

export interface Need {
  readonly form: Form;
  /** The methods behind it: one, or the contributions to a collection in their order. */
  readonly targets: readonly number[];
  readonly use: Use;
}

export interface Method {
  /** Its index. It needs only methods with lower ones. */
  readonly id: number;
  /** 0 in the component, 1 in its child, 2 in that one's child. */
  readonly level: number;
  /** A `fresh` key is asked for only through `provider()`, so its calls can be told from shared ones. */
  readonly makes: 'key' | 'fresh' | 'set' | 'map';
  /** Its place in the order of declaration. */
  readonly rank: number;
  readonly needs: readonly Need[];
  readonly async: boolean;
  /** One for each attempt that it is allowed. */
  readonly endings: readonly Ending[];
  readonly timed: boolean;
  readonly signal: boolean;
  readonly fallback?: 'return' | 'throw';
  readonly disposer?: { readonly async: boolean; readonly throws: boolean };
}

export interface Scenario {
  readonly methods: readonly Method[];
  /** The `concurrency` of each level. */
  readonly limits: readonly (number | undefined)[];
  readonly monitor: boolean;
  readonly executor?: 'prompt' | 'delayed';
  /** `produce` takes the first entry point, and `start` asks for each at some moment. */
  readonly mode: 'produce' | 'start';
  readonly entryPoints: readonly number[];
  /** Ends the run early: between two steps, or from inside a method or a monitor. */
  readonly interruption?: {
    readonly at: 'step' | 'call' | 'event';
    readonly count: number;
    readonly by: 'signal' | Outcome;
  };
  /** Whether the grace period may end while methods still run. */
  readonly impatient: boolean;
  /** Picks, at each step, one of the things that could happen next. */
  readonly choices: readonly number[];
}

export const is = (need: Need, forms: readonly Form[]): boolean => forms.includes(need.form);

export const stalls = (ending: Ending): boolean => ending.startsWith('stall');

export function targetsOf(method: Method, forms: readonly Form[]): number[] {
  return method.needs.filter((need) => is(need, forms)).flatMap((need) => need.targets);
}
