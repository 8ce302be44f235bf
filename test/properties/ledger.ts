import type { Outcome } from 'nestjs-eventual';
import { Journal } from './journal.js';
import { evaluate, type Expected } from './reference.js';
import {
  DEPENDENCY,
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
  /** Whether its disposer was still running when a grace period ended. */
  overdue = false;

  constructor(
    readonly label: string,
    readonly call: Call,
  ) {}

  /** A fallback follows a failed attempt, whose children have ended with their values. */
  get sources(): Product[] {
    const { product, received, run } = this.call;
    return product === this ? received : received.filter(({ call }) => call.run.level <= run.level);
  }
}

/** Whether `value` is among `sources`, or among what those were made from. */
export function leadTo(sources: readonly Product[], value: Product): boolean {
  const reached = new Set(sources);
  for (const each of reached) for (const source of each.sources) reached.add(source);
  return reached.has(value);
}

/** A handle that has left the method that was given it. */
export interface PassedHandle {
  readonly holder: Call;
  readonly id: number;
  readonly handle: () => Promise<unknown>;
}

/** One attempt of a method. */
export class Call {
  readonly received: Product[] = [];
  product?: Product;
  /** The handles that its value carries. */
  readonly passed: PassedHandle[] = [];
  /** The step in which it came back. */
  endedAt?: number;
  threw = false;
  /** The step at whose end it had first come back or been given up. */
  overAt?: number;
  /** Whether it ran on for more than a turn of the event loop after it was given up. */
  abandoned = false;
  /** Whether, at some point, nothing was sure to need its result. */
  spare = false;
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

  get over(): boolean {
    return !this.running || this.aborted;
  }

  get failed(): boolean {
    return this.threw || this.aborted;
  }

  toString(): string {
    return `m${this.method.id} (${this.attempt})`;
  }
}

/** How a run came to be. */
export interface Origin {
  /** For a child: the attempt that started it. */
  readonly starter?: Call;
  /** For `produce()`: the entry point whose result closes it. */
  readonly goal?: number;
  readonly level?: number;
}

/** What the test knows of a run, all of it seen from outside the engine. */
export class RunRecord {
  readonly level: number;
  readonly starter?: Call;
  readonly goal?: number;
  /** What its starter put in its input. */
  readonly given: { values: Product[]; handles: PassedHandle[] } = { values: [], handles: [] };
  /** What an executor had added to the async context in which it was started. */
  addition?: string;
  /** The methods that a caller, a handle or another run has asked it for. */
  readonly asked = new Set<number>();
  /** The step in which it was last asked for anything. */
  askedAt = 0;
  readonly calls: Call[] = [];
  /** The methods that something has asked for, and for a provider how often. */
  readonly wanted = new Map<number, number>();
  /** Set when the test closes or cancels it. */
  closedAs?: Outcome | 'inferred';
  /** The step at whose end it was first known to be closed. */
  closedAt?: number;
  /** Whether its `produce()` or `close()` has settled. */
  answered = false;
  /** The values that were disposed by then, or have been found to have an excuse. */
  readonly cleared = new Set<Product>();
  readonly requests: Request[] = [];
  /** For `start()`: what `get` has been asked for. */
  readonly entryPoints: number[] = [];

  constructor(
    protected readonly ledger: Ledger,
    { starter, goal, level = starter ? starter.run.level + 1 : 0 }: Origin,
  ) {
    this.level = level;
    this.starter = starter;
    this.goal = goal;
    ledger.runs.push(this);
  }

  get parent(): RunRecord | undefined {
    return this.starter?.run;
  }

  /** The outcome that it has come to by itself, if it is a run that then closes. */
  get ownOutcome(): Outcome | undefined {
    if (this.goal === undefined || !this.hasSettled(this.goal)) return undefined;
    return this.ledger.expected[this.goal].ok ? 'succeeded' : 'failed';
  }

  get lineage(): RunRecord[] {
    return [...(this.parent?.lineage ?? []), this];
  }

  /** The engine hears of a result a few promises after the test, so it may still be open. */
  get closing(): boolean {
    return this.ownOutcome !== undefined || this.interrupted;
  }

  get interrupted(): boolean {
    return this.closedAs !== undefined || this.orphaned;
  }

  /** A child ends with its parent, and with the attempt that started it if that fails. */
  get orphaned(): boolean {
    return this.starter !== undefined && (this.starter.failed || this.starter.run.closing);
  }

  get closed(): boolean {
    return this.lineage.some((run) => run.closedAs !== undefined || run.closedAt !== undefined);
  }

  /** The run whose `concurrency` its methods count against. */
  get limitedBy(): RunRecord | undefined {
    return this.lineage.findLast(({ level }) => this.ledger.scenario.limits[level] !== undefined);
  }

  ownerOf(id: number): RunRecord {
    const { level } = this.ledger.scenario.methods[id];
    if (level !== DEPENDENCY) return this.lineage[level];
    return this.ledger.runs.find((run) => run.level === DEPENDENCY)!;
  }

  callsOf(id: number): Call[] {
    return this.ownerOf(id).calls.filter(({ method }) => method.id === id);
  }

  want(id: number, byDependant = false): void {
    const owner = this.ownerOf(id);
    if (!byDependant || owner !== this) owner.asked.add(id);
    owner.askedAt = this.ledger.step;
    const { wanted } = owner;
    const method = this.ledger.scenario.methods[id];
    if (wanted.has(id) && method.makes !== 'fresh') return;
    wanted.set(id, (wanted.get(id) ?? 0) + 1);
    for (const input of targetsOf(method, [...STRICT, ...TOLERANT])) owner.want(input, true);
  }

  /** Whether an input has failed the method, or its last attempt is over. */
  hasSettled(id: number, isOver = (call: Call) => call.over): boolean {
    const { expected, scenario } = this.ledger;
    const method = scenario.methods[id];
    if (expected[id].attempts === 0) {
      return targetsOf(method, STRICT).some(
        (input) => !expected[input].ok && this.hasSettled(input, isOver),
      );
    }
    const last = this.callsOf(id).at(expected[id].attempts - 1);
    return method.makes !== 'fresh' && last !== undefined && isOver(last);
  }
}

/** A promise that the engine owes to a caller. */
export interface Request {
  readonly id: number;
  /** A method under a limit may have to queue for a place before it hears the answer. */
  readonly mayQueue: boolean;
  /** The attempt that was given the handle. If that fails, the engine may let the request go. */
  readonly holder?: Call;
  status: 'pending' | 'fulfilled' | 'rejected' | 'dropped';
}

/** All that has happened in one scenario. */
export class Ledger extends Journal {
  readonly expected: readonly Expected[];
  readonly runs: RunRecord[] = [];
  readonly calls: Call[] = [];
  /** The values that have a disposer. */
  readonly resources: Product[] = [];
  /** The methods whose attempts wait in the executor's queue. */
  readonly queued: string[] = [];
  /** The methods that have been in that queue. To the engine, they had started by then. */
  readonly everQueued = new Set<string>();
  /** The attempt whose coming back began this step. */
  mover?: Call;
  /** The runs that were closed when the grace period ended. */
  readonly pastGrace = new Set<RunRecord>();
  readonly disposalErrors = { thrown: 0, reported: 0 };
  /** The messages that were logged, and those of the `EVENTUAL_DISPOSAL` errors. */
  readonly reports: string[] = [];

  constructor(readonly scenario: Scenario) {
    super();
    this.expected = evaluate(scenario.methods);
  }

  get graceOver(): boolean {
    return this.pastGrace.size > 0;
  }
}
