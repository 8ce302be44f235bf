import type { NodeDescription } from '../describe/description.js';
import { PathFinder } from '../run/monitor/critical-path.js';
import type { CallMoment, RunInfo } from '../run/monitor/events.js';
import type { CallRecord } from './call-record.js';
import { MethodTally } from './tally.js';
import type { Repetition } from './timeline.js';
import type { Turns } from './turns.js';

/** A run may call providers and start children for ever. Past these it is only counted. */
const MOST_ROWS = 2_000;
const MOST_WAITS = 20_000;
/** Fewer calls than this are not worth a batch. */
const MANY = 5;

/** What the inspector keeps of an outermost run and its descendants together. */
export class FamilyRecord {
  /** Unset once the path is final, because it holds far more than the path itself. */
  finder: PathFinder | undefined = new PathFinder(MOST_WAITS);
  private room = MOST_ROWS;
  private criticalTimes = new Map<CallRecord, number>();
  /** By node, since two producers may share a name. They are handed over when the run closes. */
  private tallies: Map<NodeDescription, MethodTally> | undefined = new Map();
  private readonly startTurns = new Map<CallRecord, number>();
  private readonly lookups = new Map<NodeDescription, Repetition>();
  private throwers: WeakMap<object, string> | undefined;

  constructor(
    readonly start: number,
    private readonly turns: Turns,
    private readonly find: (moment: CallMoment) => CallRecord | undefined,
  ) {}

  /** Whether one more call or child may be listed. */
  takeRow(): boolean {
    return this.room-- > 0;
  }

  callStarted(record: CallRecord): void {
    if (!this.startTurns.has(record)) this.startTurns.set(record, this.turns.current());
  }

  callEnded(run: RunInfo, record: CallRecord): void {
    const { call } = record;
    const startTurn = this.startTurns.get(record);
    if (!this.startTurns.delete(record)) return;
    const node = run.graph.nodes[call.node];
    if (this.tallies) {
      const tally = this.tallies.get(node) ?? new MethodTally(run.name, node);
      this.tallies.set(node, tally.addCall(call));
    }
    if (!run.parent || !isLoneLookup(record, startTurn !== this.turns.current())) return;
    const calls = (this.lookups.get(node)?.calls ?? 0) + 1;
    this.lookups.set(node, { name: call.name, graph: run.name, calls });
  }

  /** An error passes through the methods that awaited it. The first of them is its source. */
  threw(method: string, error: unknown): void {
    if (Object(error) !== error || this.throwerOf(error)) return;
    (this.throwers ??= new WeakMap()).set(error as object, method);
  }

  throwerOf(error: unknown): string | undefined {
    return this.throwers?.get(error as object);
  }

  repetitions(): Repetition[] {
    const many = [...this.lookups.values()].filter(({ calls }) => calls >= MANY);
    return many.sort((a, b) => b.calls - a.calls);
  }

  /** Unset for a call that is not on the critical path. */
  criticalTimeOf(record: CallRecord): number | undefined {
    return this.criticalTimes.get(record);
  }

  /** Works the critical path out as it stands, and returns the time of each node on it. */
  findPath(): Map<NodeDescription, number> {
    const nodes = new Map<NodeDescription, number>();
    if (!this.finder) return nodes;
    this.criticalTimes = new Map();
    for (const { call, start, end } of this.finder.path()) {
      if (!call) continue;
      const node = call.run.graph.nodes[call.method.id];
      nodes.set(node, (nodes.get(node) ?? 0) + end - start);
      const record = this.find(call);
      if (record) this.criticalTimes.set(record, (this.criticalTimeOf(record) ?? 0) + end - start);
    }
    return nodes;
  }

  /** The outermost run has its outcome. Returns what each method has done in it. */
  finish(): MethodTally[] {
    const critical = this.findPath();
    const tallies = Array.from(this.tallies ?? [], ([node, tally]) =>
      tally.addRun(critical.get(node), (this.lookups.get(node)?.calls ?? 0) >= MANY),
    );
    this.finder = this.tallies = undefined;
    return tallies;
  }
}

/**
 * Whether the call asked something outside the process, for its own element alone. One that ends
 * in the turn in which it began has only computed, and no batch would spare it.
 */
function isLoneLookup({ call }: CallRecord, tookTurns: boolean): boolean {
  if (!tookTurns || call.call > 0 || call.batch || call.outcome === 'cancelled') return false;
  if (call.cache === 'hit' || call.cache === 'joined') return false;
  const usedHandles = call.waits.some((wait) => wait.for === 'value' || wait.for === 'child');
  return !usedHandles || call.own! >= 1;
}
