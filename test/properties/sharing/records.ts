import { AsyncLocalStorage } from 'node:async_hooks';
import { Journal } from '../journal.js';
import type { Invalidation, RunScript, Scenario } from './scenario.js';

/** Each run is started in a context of its own. */
export const currentRun = new AsyncLocalStorage<RunRecord>();

/** A point in a scenario: its place in the order of events, and the time on the fake clock. */
export interface Moment {
  readonly order: number;
  readonly time: number;
}

export class RunRecord {
  readonly controller = new AbortController();
  readonly callers: Caller[];
  status: 'new' | 'open' | 'ended' = 'new';
  connection: 'none' | 'open' | 'disposed' = 'none';

  constructor(
    readonly id: number,
    readonly script: RunScript,
  ) {
    this.callers = script.callers.map(
      ({ tenant, key, slow }) => new Caller(this, tenant, key, slow),
    );
  }

  get cancelled(): boolean {
    return this.controller.signal.aborted;
  }
}

/** One element of a run's list, which wants the method's value for one key. */
export class Caller {
  /** Whether it has begun to look for its key. */
  began = false;
  /** When it had its key, and so all the method's needs. */
  asked?: Moment;
  answered = false;

  constructor(
    readonly run: RunRecord,
    readonly tenant: number,
    readonly key: number,
    readonly slow: boolean,
  ) {}

  get isWaiting(): boolean {
    return this.asked !== undefined && !this.answered && !this.run.cancelled;
  }

  toString(): string {
    return `run ${this.run.id}, tenant ${this.tenant}, key ${this.key}`;
  }
}

/** One attempt of the batched or cached method. */
export class Call {
  ended?: Moment;
  /** Whether it returned before its signal aborted. */
  succeeded = false;
  /** The keys whose promises, in the map that it returned, have not settled. */
  readonly promised = new Set<number>();

  constructor(
    readonly id: number,
    /** The run whose values it was given. */
    readonly origin: RunRecord,
    readonly tenant: number,
    readonly keys: readonly number[],
    readonly signal: AbortSignal,
    readonly began: Moment,
  ) {}

  get isOut(): boolean {
    return !this.ended || this.promised.size > 0;
  }

  get isLive(): boolean {
    return this.isOut && !this.signal.aborted;
  }

  isFor({ tenant, key }: { tenant: number; key: number }): boolean {
    return tenant === this.tenant && this.keys.includes(key);
  }

  toString(): string {
    return `call ${this.id} (tenant ${this.tenant}, keys ${this.keys.join()})`;
  }
}

/** What a call gives or throws: for one key, or for all of them. */
export class Reply {
  constructor(
    readonly call: Call,
    readonly key?: number,
  ) {}
}

/** What `fallback` or `missing` gives. */
export class StandIn {
  taken = false;
  readonly context = currentRun.getStore();

  constructor(readonly reason: { readonly error: unknown } | { readonly key: number }) {}
}

/** All that has happened in one scenario, seen from outside the library. */
export class Records extends Journal {
  readonly runs: RunRecord[];
  readonly calls: Call[] = [];
  readonly invalidations: (Invalidation & Moment)[] = [];
  private order = 0;

  constructor(readonly scenario: Scenario) {
    super();
    this.runs = scenario.runs.map((script, id) => new RunRecord(id, script));
  }

  get callers(): Caller[] {
    return this.runs.flatMap((run) => run.callers);
  }

  now(): Moment {
    return { order: ++this.order, time: performance.now() };
  }

  /** Whether a cached call's entry was invalidated between two points in the order. */
  isInvalidated({ tenant, keys }: Call, after: number, before = Infinity): boolean {
    return this.invalidations.some(
      ({ by, value, order }) =>
        order > after && order < before && (!by || value === (by === 'tenant' ? tenant : keys[0])),
    );
  }
}
