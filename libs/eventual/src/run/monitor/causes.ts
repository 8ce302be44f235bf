import type { Graph, Node } from '../../graph/node.js';
import type { Cause, RunInfo } from './events.js';

/** Something that has happened in a family of runs, and the call that it goes back to. */
export interface Happening extends Cause {
  /** Counts up. Many things happen at one reading of the clock. */
  readonly order: number;
  readonly at: number;
}

/** One use of a handle. Whoever serves it fills in the rest. */
export interface Ask {
  readonly cause: Happening | undefined;
  name?: string;
  child?: RunInfo;
  endedBy?: Happening;
  /** For a value that several may be waiting for, in place of `endedBy`. */
  settlement?: () => Happening | undefined;
}

/** What let a step start, and the name of the need if it was one. */
export interface Readiness {
  readonly cause: Happening | undefined;
  readonly name?: string;
}

interface Start {
  readonly call: { now(): Happening };
  readonly order: number;
  readonly at: number;
}

/** A method that keeps the thread for more milliseconds than this holds up those behind it. */
const AT_ONCE = 1;

/** What a root run and its descendants share. */
export class Family {
  readonly start = performance.now();
  /** The latest answer to somebody outside the graph, who may ask again because of it. */
  lastAnswer: Happening | undefined;
  lastFreedPlace: Happening | undefined;
  /** Set for the moment in which a subcomponent's handle starts or asks a child. */
  askingChild: Ask | undefined;
  private order = 0;
  private lastStart: Start | undefined;
  private lastSlowStart: Start | undefined;

  started(call: Start['call']): void {
    this.lastSlowStart = this.slowStart();
    this.lastStart = { call, order: this.next(), at: performance.now() };
  }

  /** The latest start of a method that no other start has followed at once. */
  slowStart(): Start | undefined {
    const { lastStart } = this;
    return lastStart && performance.now() - lastStart.at > AT_ONCE ? lastStart : this.lastSlowStart;
  }

  next(): number {
    return ++this.order;
  }

  /** Something that happens now, because of `cause`. */
  now(cause?: Cause): Happening {
    return { after: cause?.after, via: cause?.via, order: this.next(), at: performance.now() };
  }
}

/**
 * Knows why each step of a run started when it did. A step starts once it is wanted and its needs
 * have settled, so its cause is whichever of those came last. Steps that are no methods pass their
 * cause on. Only the latest link is kept, so a long run needs no more memory than a short one.
 */
export class Causes {
  readonly family: Family;
  /** Why the step that settled last did so. */
  latest: Happening | undefined;
  /** Why each step was wanted, and then why it started. */
  private readonly beginnings = new Map<Node, Happening | undefined>();
  private readonly settlements = new Map<Node, Happening | undefined>();
  /** The requests that are about to be made of the run. */
  private readonly expected = new Map<Node, Ask>();
  /** By the graph of an `each`'s elements: its start, and then the end of its latest element. */
  private elements: Map<Graph, Happening> | undefined;
  /** Why the request that is being served was made. */
  private asker: Happening | undefined;

  constructor(
    private readonly graph: Graph,
    private readonly parent: Causes | undefined,
  ) {
    this.family = parent?.family ?? new Family();
    this.asker = this.asElement;
  }

  /** The next request for the node is on behalf of `ask`. */
  asks(node: Node, ask: Ask): void {
    this.expected.set(node, ask);
  }

  /** The same, and the node's value is what `ask` waits for. */
  awaits(node: Node, ask: Ask): void {
    ask.name = behindAliases(node).name;
    const settlement: Ask['settlement'] = () => this.settlementOf(node);
    ask.settlement = settlement;
    this.asks(node, ask);
  }

  takeAsk(node: Node): Ask | undefined {
    const ask = this.expected.get(node);
    this.expected.delete(node);
    return ask;
  }

  /** Call `answer` when the asker is told. It gives nothing if the node has not settled. */
  entryPointAsked(
    node: Node,
    run: RunInfo,
  ): { fromOutside: boolean; answer: () => Happening | undefined } {
    const { family, asElement } = this;
    const handle = run.parent && family.askingChild;
    family.askingChild = undefined;
    const fromOutside = !handle && !asElement;
    const cause = handle?.cause ?? asElement ?? family.now({ after: family.lastAnswer?.after });
    if (handle) Object.assign(handle, { name: run.name, child: run });
    this.asks(node, { cause });
    const answer = (): Happening | undefined => {
      const settlement = this.settlementOf(node);
      const reason = settlement && later(settlement, cause);
      if (handle) handle.endedBy = reason;
      if (fromOutside && reason) family.lastAnswer = reason;
      if (asElement && reason) this.parent!.elements!.set(this.graph, family.now(reason));
      return reason;
    };
    return { fromOutside, answer };
  }

  requested(node: Node): void {
    this.asker = this.takeAsk(node)?.cause ?? this.asElement;
  }

  wanted(node: Node): void {
    this.beginnings.set(node, this.asker);
  }

  invoked(node: Node): Readiness {
    const ready = this.readiness(node, this.beginnings.get(node));
    const { cause } = ready;
    if (node.isMethod) return ready;
    this.beginnings.set(node, cause);
    if (node.lender && !this.parent!.settlementOf(node.lender)) {
      this.parent!.asks(node.lender, { cause });
    }
    for (const graph of childGraphsOf(node)) {
      (this.elements ??= new Map()).set(graph, this.family.now(cause));
    }
    return ready;
  }

  readiness(node: Node, wanted: Happening | undefined): Readiness {
    let cause = wanted;
    let last: Node | undefined;
    for (const need of node.waitsFor) {
      const settlement = this.settlementOf(need);
      if (later(cause, settlement) !== cause) [cause, last] = [settlement, need];
    }
    // Steps that are ready together start one after another, so each waits for the thread.
    const slow = this.family.slowStart();
    if (slow && slow.order > (cause?.order ?? 0)) cause = slow.call.now();
    return { cause, name: last && behindAliases(last).name };
  }

  /** `ending` is the end of the step's call, if it is a method. */
  settled(node: Node, ending: Happening | undefined): void {
    if (behindAliases(node) !== node) return;
    this.settlements.set(node, (this.latest = ending ?? this.family.now(this.passedOnBy(node))));
  }

  skipped(node: Node): void {
    if (!this.settlements.has(node)) this.settlements.set(node, this.latest);
  }

  settlementOf(node: Node): Happening | undefined {
    return this.settlements.get(behindAliases(node));
  }

  /** Set if this is the run of an element, which began with its `each` or when another ended. */
  private get asElement(): Happening | undefined {
    return this.parent?.elements?.get(this.graph);
  }

  private passedOnBy(node: Node): Cause | undefined {
    let cause = this.beginnings.get(node);
    if (node.lender) return later(cause, this.parent!.settlementOf(node.lender));
    for (const graph of childGraphsOf(node)) cause = later(cause, this.elements?.get(graph));
    if (!['provider', 'scoped', 'dependency'].includes(node.kind)) return cause;
    // At boot, Nest builds a provider only once it has the exposed values that it injects.
    for (const injected of node.deferred) cause = later(cause, this.settlementOf(injected));
    return { after: cause?.after, via: { name: node.name, since: cause?.at ?? this.family.start } };
  }
}

export function later(a: Happening | undefined, b: Happening | undefined): Happening | undefined {
  return (b?.order ?? 0) > (a?.order ?? 0) ? b : a;
}

/** An alias settles with its source, and is never invoked. */
function behindAliases(node: Node): Node {
  for (;;) {
    const [source] = node.args;
    if (node.kind !== 'alias' || source?.form !== 'value') return node;
    node = source.of;
  }
}

/** The graphs whose runs an `each` starts. */
function childGraphsOf({ kind, deferred, graph }: Node): Graph[] {
  return kind === 'collection' ? deferred.flatMap((node) => graph.children.get(node) ?? []) : [];
}
