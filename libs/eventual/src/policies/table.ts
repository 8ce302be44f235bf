import type { ProblemDraft } from '../errors/problem.js';
import { batch, type BatchDescription } from './batch/batch.js';
import type { BatchPolicy } from './batch/batch-caller.js';
import { cache, type CacheDescription, type CachePolicy } from './cache/cache.js';
import { dispose, type Outcome } from './dispose.js';
import { fallback } from './fallback.js';
import { hedge, type HedgePolicy } from './hedge.js';
import type { OwnCall, Policy, Stage } from './policy.js';
import { retry, type RetryDescription, type RetryPolicy } from './retry.js';
import { invalidOptions, isRecord, unknownOptions } from './rules.js';
import { timeout } from './timeout.js';

/** What happens around a method that makes a `T`, and whose `batched` need is a `K`. Times are milliseconds. */
export interface Policies<T = unknown, K = unknown> {
  /** The limit for each attempt. It holds even if the method ignores its signal. */
  readonly timeout?: number;
  readonly retry?: RetryPolicy;
  /** Starts a second attempt beside a first one that is slow. For reads only. */
  readonly hedge?: HedgePolicy;
  /** For a method with a `batched` need. */
  readonly batch?: BatchPolicy<T, K>;
  /** Shares the value among all calls with equal needs, across runs. For reads only. */
  readonly cache?: CachePolicy;
  /** Stands in for the method once its last attempt has failed or timed out. */
  readonly fallback?: (error: unknown) => T | PromiseLike<T>;
  /** Releases the value when the run closes. `true` calls its `Symbol.asyncDispose` or `Symbol.dispose`. */
  readonly dispose?: true | ((value: T, outcome: Outcome) => unknown);
}

/** A method's policies as plain data. */
export interface PolicyDescriptions {
  readonly timeout?: number;
  readonly retry?: RetryDescription;
  readonly hedge?: HedgePolicy;
  readonly batch?: BatchDescription;
  readonly cache?: CacheDescription;
  readonly fallback?: true;
  readonly dispose?: true;
}

type Table = {
  readonly [Name in keyof Policies]-?: Policy<
    NonNullable<Policies[Name]>,
    NonNullable<PolicyDescriptions[Name]>,
    OwnCall
  >;
};

/** From the method outwards: each policy wraps those before it. Only `batch` and `cache` hand inwards
 * another call than they get, so those before them must do with a plain `Call`. */
const TABLE: Table = { hedge, timeout, retry, batch, cache, fallback, dispose };

const ROWS = Object.entries(TABLE) as [keyof Policies, Policy<unknown, unknown>][];
const RULES = Object.fromEntries(ROWS.map(([name, { rule }]) => [name, rule]));

/** The innermost stage: one attempt, and nothing around it. */
export const BARE: Stage = (call, receiver) => call.attempt(receiver);

/** The stages of a method, one inside the other. It is `BARE` if no policy has a say in its calls. */
export function compose(policies: Policies): Stage<OwnCall> {
  return rowsOf(policies).reduce(
    (inner, { row, setting }) => row.wrap?.(setting, inner) ?? inner,
    BARE,
  );
}

export function describePolicies(policies: Policies): PolicyDescriptions {
  return Object.fromEntries(
    rowsOf(policies).map(({ name, row, setting }) => [name, row.describe(setting)]),
  );
}

export function labelPolicies(policies: Policies): string[] {
  return rowsOf(policies).map(({ row, setting }) => row.label(setting));
}

/** A misspelt policy would silently not apply, so unknown names are problems too. */
export function checkPolicies(where: string, policies: Policies, atBoot = false): ProblemDraft[] {
  // One that is for components is not offered at boot, and its use there has a message of its own.
  const known = ROWS.filter(([name, row]) => !(atBoot && row.componentsOnly) || name in policies);
  const unknown = [
    ...unknownOptions(
      where,
      policies,
      known.map(([name]) => name),
    ),
    ...rowsOf(policies).flatMap(({ name, row: { rule }, setting }) =>
      rule.fields && isRecord(setting)
        ? unknownOptions(`The ${name} of ${where}`, setting, Object.keys(rule.fields))
        : [],
    ),
  ].map((problem) => ({ ...problem, where }));
  return unknown.length > 0 ? unknown : invalidOptions(where, policies, RULES);
}

interface InUse {
  readonly name: keyof Policies;
  readonly row: Policy<unknown, unknown>;
  readonly setting: unknown;
}

function rowsOf(policies: Policies): InUse[] {
  const inUse: InUse[] = [];
  for (const [name, row] of ROWS) {
    const setting = policies[name];
    // A graph is described even if its wiring is wrong, and `null` is a wiring problem.
    if (setting !== undefined && setting !== null) inUse.push({ name, row, setting });
  }
  return inUse;
}
