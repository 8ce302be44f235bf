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

/** What `retry.when` does with every error. */
export type When = 'true' | 'truthy' | 'false' | 'falsy' | 'undefined' | 'throw';

/** The level of the methods of the component's dependency. */
export const DEPENDENCY = -1;

export interface Need {
  readonly form: Form;
  /** The methods behind it: one, or the contributions to a collection in their order. */
  readonly targets: readonly number[];
  readonly use: Use;
}

export interface Method {
  /** Its index. It needs only methods with lower ones. */
  readonly id: number;
  /** 0 in the component, 1 in its child, 2 in that one's child, or `DEPENDENCY`. */
  readonly level: number;
  /** A `fresh` key is asked for only through `provider()`, so its calls can be told from shared ones. */
  readonly makes: 'key' | 'fresh' | 'set' | 'map' | 'effect';
  /** Its place in the order of declaration. */
  readonly rank: number;
  /** Whether it is declared with `producer()`, and not with a decorator. */
  readonly short: boolean;
  readonly needs: readonly Need[];
  readonly async: boolean;
  /** One for each attempt that it is allowed. */
  readonly endings: readonly Ending[];
  readonly timed: boolean;
  readonly when?: When;
  readonly signal: boolean;
  /** How soon it stops its own work when its signal aborts. Without this it works on. */
  readonly heeds?: 'at once' | 'on the next tick';
  /** Whether it gives its children, in their input, the values and the handles that it has. */
  readonly gives: boolean;
  readonly fallback?: 'return' | 'throw';
  readonly disposer?: { readonly async: boolean; readonly throws: boolean };
}

export interface Scenario {
  readonly methods: readonly Method[];
  /** The `concurrency` of each level. */
  readonly limits: readonly (number | undefined)[];
  readonly monitor: boolean;
  /** A number is a queue with that many places, which all runs share. */
  readonly executor?: 'prompt' | 'delayed' | number;
  /** `produce` takes the first entry point, `start` asks for each at some moment, a boot for all. */
  readonly mode: 'produce' | 'start' | 'boot';
  readonly skipFailed: boolean;
  /** Where the option is set. */
  readonly awaitAbandoned?: 'call' | 'component';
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

export const nameOf = ({ level, id }: Method): string => `${moduleName(level)}.m${id}`;

export const moduleName = (level: number): string =>
  level === DEPENDENCY ? 'Upstream' : `Level${level}`;

export function targetsOf(method: Method, forms: readonly Form[]): number[] {
  return method.needs.filter((need) => is(need, forms)).flatMap((need) => need.targets);
}

/** These methods, and all that their needs lead to in whatever form. */
export function reachable(methods: readonly Method[], ids: readonly number[]): Set<number> {
  const reached = new Set(ids);
  for (const id of reached) {
    for (const target of methods[id].needs.flatMap(({ targets }) => targets)) reached.add(target);
  }
  return reached;
}

/** Whether the method, or one that it needs, takes a child's handle. */
export function usesChildren(methods: readonly Method[], { id }: Method): boolean {
  return [...reachable(methods, [id])].some(
    (each) => targetsOf(methods[each], CHILDREN).length > 0,
  );
}
