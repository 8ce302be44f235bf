import type { Outcome } from 'nestjs-eventual';
import { evaluate, type Expected } from './reference.js';
import {
  STRICT,
  targetsOf,
  TOLERANT,
  type Ending,
  type Method,
  type Scenario,
} from './scenario.js';

/** What a method returns or throws. */
export class Product {
  /** Whether a method or a caller has received it. */
  seen = false;
  disposal: 'none' | 'begun' | 'done' = 'none';

  constructor(
    readonly label: string,
    readonly call: Call,
  ) {}
}

/** One attempt of a method. */
export class Call {
  readonly received: Product[] = [];
  product?: Product;
  /** The handles that its value carries, with the methods behind them. */
  readonly passed: { id: number; handle: () => Promise<unknown> }[] = [];
  /** The step in which it came back. */
  endedAt?: number;
  awaiting = false;
  /** The calls of handles that it did not await, made after its timeout, or was passed. */
  looseWaits = 0;

  constructor(
    readonly run: RunRecord,
    readonly method: Method,
    readonly attempt: number,
    readonly ending: Ending,
    readonly signal: AbortSignal | undefined,
  ) {}

  get running(): boolean {
    return this.endedAt === undefined;
  }

  get aborted(): boolean {
    return this.signal?.aborted ?? false;
  }

  /** Whether it was given `value`, or something that was made from it. */
  uses(value: Product): boolean {
    const reached = new Set(this.received);
    for (const each of reached) for (const input of each.call.received) reached.add(input);
    return reached.has(value);
  }

  toString(): string {
    return `m${this.method.id} (${this.attempt})`;
  }
}

/** What the test knows of a run, all of it seen from outside the engine. */
export class RunRecord {
  readonly level: number;
  readonly calls: Call[] = [];
  /** The methods that something has asked for, and for a provider how often. */
  readonly wanted = new Map<number, number>();
  /** Set when the test closes or cancels it. */
  closedAs?: Outcome | 'inferred';
  /** The step at whose end it was first known to be closed. */
  closedAt?: number;
  /** Whether its `produce()` or `close()` has settled. */
  answered = false;
  readonly requests: Request[] = [];
  /** For `start()`: what `get` has been asked for. */
  readonly entryPoints: number[] = [];

  constructor(
    private readonly ledger: Ledger,
    readonly parent: RunRecord | undefined,
    /** For `produce()`: the entry point whose result closes it. */
    readonly goal?: number,
  ) {
    this.level = parent ? parent.level + 1 : 0;
    ledger.runs.push(this);
  }

  get lineage(): RunRecord[] {
    return [...(this.parent?.lineage ?? []), this];
  }

  /** The engine hears of a result a few promises after the test, so it may still be open. */
  get closing(): boolean {
    const done = this.goal !== undefined && this.hasSettled(this.goal);
    return done || this.interrupted;
  }

  get interrupted(): boolean {
    return this.closedAs !== undefined || (this.parent?.closing ?? false);
  }

  get closed(): boolean {
    return this.lineage.some((run) => run.closedAs !== undefined || run.closedAt !== undefined);
  }

  /** The run whose `concurrency` its methods count against. */
  get limitedBy(): RunRecord | undefined {
    return this.lineage.findLast(({ level }) => this.ledger.scenario.limits[level] !== undefined);
  }

  ownerOf(id: number): RunRecord {
    return this.lineage[this.ledger.scenario.methods[id].level];
  }

  callsOf(id: number): Call[] {
    return this.ownerOf(id).calls.filter(({ method }) => method.id === id);
  }

  want(id: number): void {
    const { wanted } = this.ownerOf(id);
    const method = this.ledger.scenario.methods[id];
    if (wanted.has(id) && method.makes !== 'fresh') return;
    wanted.set(id, (wanted.get(id) ?? 0) + 1);
    for (const input of targetsOf(method, [...STRICT, ...TOLERANT])) this.want(input);
  }

  /** Whether an input has failed the method, or its last attempt is over. */
  hasSettled(id: number): boolean {
    const { expected, scenario } = this.ledger;
    const method = scenario.methods[id];
    if (expected[id].attempts === 0) {
      return targetsOf(method, STRICT).some(
        (input) => !expected[input].ok && this.hasSettled(input),
      );
    }
    const last = this.callsOf(id).at(expected[id].attempts - 1);
    return method.makes !== 'fresh' && last !== undefined && (!last.running || last.aborted);
  }
}

/** A promise that the engine owes to a caller. */
export interface Request {
  readonly id: number;
  /** A method under a limit may have to queue for a place before it hears the answer. */
  readonly mayQueue: boolean;
  status: 'pending' | 'fulfilled' | 'rejected' | 'dropped';
}

/** Something that happens when the test lets it. */
export interface Gate {
  readonly name: string;
  readonly ready: () => boolean;
  readonly open: () => void;
}

/** All that has happened in one scenario. */
export class Ledger {
  readonly expected: readonly Expected[];
  readonly runs: RunRecord[] = [];
  readonly calls: Call[] = [];
  /** The values that have a disposer. */
  readonly resources: Product[] = [];
  readonly gates: Gate[] = [];
  readonly history: string[] = [];
  readonly violations: string[] = [];
  step = 0;
  graceOver = false;
  readonly disposalErrors = { thrown: 0, reported: 0 };

  constructor(readonly scenario: Scenario) {
    this.expected = evaluate(scenario.methods);
  }

  /** It only takes note: the engine would catch what is thrown inside a method. */
  require(holds: boolean, violation: string): void {
    if (!holds) this.violations.push(violation);
  }

  gate(name: string, ready = () => true): Promise<void> {
    return new Promise((open) => this.gates.push({ name, ready, open }));
  }
}
