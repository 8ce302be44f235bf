import type { Flaw } from '../errors/problem.js';
import { nearNames } from './near-names.js';

/** How a run ended. */
export type Outcome = 'succeeded' | 'failed' | 'cancelled';

export interface RetryPolicy {
  /** How many attempts in all, the first included. */
  readonly attempts: number;
  /** The pause after the first failure, 100 unless set. It doubles after each further one. */
  readonly delay?: number;
  /** The longest pause: 30,000 or `delay`, whichever is more, unless set. */
  readonly maxDelay?: number;
  /** Whether this failure deserves another attempt. Every failure does unless set. */
  readonly when?: (error: unknown) => boolean;
}

/** What happens around a method that makes a `T`. Times are milliseconds. */
export interface Policies<T = unknown> {
  /** The limit for each attempt. It holds even if the method ignores its signal. */
  readonly timeout?: number;
  readonly retry?: RetryPolicy;
  /** Stands in for the method once its last attempt has failed or timed out. */
  readonly fallback?: (error: unknown) => T | PromiseLike<T>;
  /** Releases the value when the run closes. `true` calls its `Symbol.asyncDispose` or `Symbol.dispose`. */
  readonly dispose?: true | ((value: T, outcome: Outcome) => unknown);
}

/** What an executor is told about the call it wraps. */
export interface CallInfo {
  /** The component, or `boot`. */
  readonly graph: string;
  /** `Class.method` */
  readonly method: string;
  readonly key?: string;
  /** Counts from 1. */
  readonly attempt: number;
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
  /** How long an abandoned method may delay the disposal of what it received. 5,000 unless set. */
  readonly gracePeriod?: number;
}

/** Node fires any longer timer after 1 ms. */
const LONGEST_TIMER = 2 ** 31 - 1;

type Rule = readonly [holds: (value: unknown) => boolean, expected: string];

const isTime = (value: unknown): value is number =>
  typeof value === 'number' && value >= 0 && value <= LONGEST_TIMER;
const isCount = (value: unknown): boolean =>
  value === Infinity || (Number.isInteger(value) && (value as number) >= 1);
const isFunction = (value: unknown): boolean => typeof value === 'function';

export const isRecord = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const PAUSE: Rule = [isTime, `a number of milliseconds from 0 to ${LONGEST_TIMER}`];
const COUNT: Rule = [isCount, 'a whole number of 1 or more'];
const FUNCTION: Rule = [isFunction, 'a function'];

const RULES: Record<string, Rule> = {
  timeout: [
    (value) => isTime(value) && value > 0,
    `a number of milliseconds above 0 and up to ${LONGEST_TIMER}`,
  ],
  gracePeriod: PAUSE,
  shutdownTimeout: PAUSE,
  concurrency: COUNT,
  skipFailed: [(value) => typeof value === 'boolean', 'true or false'],
  executor: FUNCTION,
  fallback: FUNCTION,
  dispose: [(value) => value === true || isFunction(value), 'true or a function'],
  retry: [isRecord, 'an object such as { attempts: 3 }'],
  report: [
    (value) => value === 'summary' || value === 'table' || value === false,
    "'summary', 'table' or false",
  ],
  'retry.attempts': COUNT,
  'retry.delay': PAUSE,
  'retry.maxDelay': PAUSE,
  'retry.when': FUNCTION,
};

/** Finds the nonsense in the options of a method, a component or the boot. */
export function checkOptions(where: string, options: object): Flaw[] {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const { retry } = options as Policies;
  if (isRecord(retry)) {
    for (const [name, value] of Object.entries({ ...retry, attempts: retry.attempts })) {
      if (value !== undefined || name === 'attempts') given.push([`retry.${name}`, value]);
    }
  }
  return given
    .filter(([name, value]) => Object.hasOwn(RULES, name) && !RULES[name][0](value))
    .map(([name, value]) => ({
      kind: 'invalid-option',
      where,
      message: `${where} has ${name}: ${show(value)}.`,
      remedy: `Set ${name} to ${RULES[name][1]}.`,
    }));
}

/** The same for a method or a class, where a misspelt policy would silently not apply. */
export function checkPolicies(where: string, policies: object): Flaw[] {
  const { retry } = policies as Policies;
  const unknown = [
    ...unknownOptions(where, policies, ['timeout', 'retry', 'fallback', 'dispose']),
    ...unknownOptions(`The retry of ${where}`, isRecord(retry) ? retry : {}, RETRY_OPTIONS),
  ].map((flaw) => ({ ...flaw, where }));
  return unknown.length > 0 ? unknown : checkOptions(where, policies);
}

const RETRY_OPTIONS = ['attempts', 'delay', 'maxDelay', 'when'];

export function unknownOptions(where: string, options: object, known: readonly string[]): Flaw[] {
  return Object.keys(options)
    .filter((name) => !known.includes(name))
    .map((name) => {
      const [near] = nearNames(name, known);
      return {
        kind: 'invalid-option',
        where,
        message: `${where} has the unknown option ${name}.`,
        remedy: near ? `Did you mean ${near}?` : `Remove it. The options are ${known.join(', ')}.`,
      };
    });
}

function show(value: unknown): string {
  if (Array.isArray(value)) return 'an array';
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'function') return 'a function';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}
