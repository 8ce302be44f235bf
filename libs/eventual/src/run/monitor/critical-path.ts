import { callId, type CallMoment, type Cause, type RunInfo } from './events.js';
import type { EventualDetail, EventualEvent, Monitor } from './events.js';
import type { Interval } from './intervals.js';

/** A stretch of the critical path. One with no `call` is spent in Nest or in another component. */
export interface PathStep extends Interval {
  readonly name: string;
  readonly call?: CallMoment;
}

/** The end of a wait, or an answer. */
interface Link extends Cause {
  readonly at: number;
  /** Counts up as things are heard, for many of them have the same `at`. */
  readonly order: number;
  /** Set if a run was waited for, and gave up on its methods. */
  readonly gaveUp?: RunInfo;
}

interface Followed {
  readonly first: CallMoment;
  readonly waits: Link[];
  startOrder?: number;
  hasEnded: boolean;
  cancelled?: Link;
}

/**
 * Finds the chain of calls that decided how long one run and its descendants took. It starts at the
 * last answer and walks backwards: through a call to its latest wait, and on to the call that ended
 * that wait. Say `page` calls `lazy(extra)` and awaits it. The chain is then the end of `page`,
 * `extra`, the start of `page`, and the last need of `page`.
 */
export class PathFinder implements Monitor {
  private readonly calls = new Map<RunInfo, Map<number, Followed>>();
  private order = 0;
  private unanswered = 0;
  private answer: Link | undefined;
  /** The latest failed answer that no method gave, such as a deadline's. */
  private refusal: Link | undefined;

  /** Past `room` waits it notes no more, and a call's later waits count as its own time. */
  constructor(private room: number) {}

  onEvent(event: EventualEvent): void {
    const call = 'method' in event ? this.find(event) : undefined;
    if (!call) return;
    switch (event.type) {
      case 'method.started':
        call.startOrder ??= ++this.order;
        return;
      case 'method.cancelled':
        call.hasEnded = true;
        call.cancelled = { at: event.at, order: ++this.order };
        return;
      case 'method.succeeded':
      case 'method.failed':
        call.hasEnded ||= event.type === 'method.succeeded' || !event.late;
        return;
      case 'run.started':
      case 'run.ready':
      case 'run.closed':
      case 'method.requested':
      case 'method.timedOut':
      case 'method.retried':
      case 'method.fellBack':
      case 'method.skipped':
      case 'method.disposed':
        return;
    }
  }

  onDetail(detail: EventualDetail): void {
    switch (detail.type) {
      case 'method.waited':
        return detail.unfinished ? undefined : this.waited(detail);
      case 'run.asked':
        if (detail.fromOutside) this.unanswered++;
        return;
      case 'run.answered':
        return detail.fromOutside ? this.answered(detail) : undefined;
      case 'run.served':
      case 'run.responded':
      case 'method.batched':
      case 'method.cacheHit':
      case 'method.cacheMissed':
      case 'method.hedged':
      case 'method.overBudget':
        return;
    }
  }

  /** First to last. The time between two steps was spent outside the graph, or in the library. */
  path(): PathStep[] {
    const steps: PathStep[] = [];
    /** For each call, how many of its waits lie before the point that the walk has reached. */
    const earlier = new Map<Followed, number>();
    for (let link = this.lastLink(); link;) {
      const { after, via, at, order }: Link = link;
      if (via) steps.push({ name: via.name, start: via.since, end: at });
      if (!after) break;
      const call = this.find(after);
      link = undefined;
      for (let count = call ? (earlier.get(call) ?? call.waits.length) : 0; count > 0 && !link;) {
        const wait = call!.waits[--count];
        earlier.set(call!, count);
        if (wait.order > order || wait.at > after.at) continue;
        link = wait.gaveUp ? this.stuckCall(wait) : wait;
      }
      steps.push({
        name: after.method.name,
        call: after,
        start: link?.at ?? after.at,
        end: after.at,
      });
    }
    return steps.reverse();
  }

  private waited(wait: Extract<EventualDetail, { type: 'method.waited' }>): void {
    const { run, method, call, at, after, via, child } = wait;
    const hasCause = after !== undefined || via !== undefined;
    if ((wait.for !== 'needs' && !hasCause && !child) || this.room-- <= 0) return;
    const calls = this.calls.get(run) ?? new Map<number, Followed>();
    const followed = calls.get(callId(wait)) ?? {
      first: { run, method, call, at },
      waits: [],
      hasEnded: false,
    };
    followed.waits.push({
      at,
      order: ++this.order,
      after,
      via,
      gaveUp: hasCause ? undefined : child,
    });
    this.calls.set(run, calls.set(callId(wait), followed));
  }

  private answered(answer: Extract<EventualDetail, { type: 'run.answered' }>): void {
    const { run, at, after, via, failed, entryPoint } = answer;
    if (entryPoint !== undefined) this.unanswered--;
    const order = ++this.order;
    if (after || via) this.answer = { at, order, after, via };
    else if (failed) this.refusal = { at, order, gaveUp: run };
  }

  private lastLink(): Link | undefined {
    const { answer, refusal } = this;
    if (this.unanswered > 0)
      return this.stuckCall({ at: performance.now(), order: Infinity }) ?? answer;
    const wasRefusedLast = refusal && refusal.order > (answer?.order ?? 0);
    return (wasRefusedLast ? this.stuckCall(refusal) : undefined) ?? answer;
  }

  /**
   * The call to blame in a run that gave up, or that is still going. It is the one that started
   * last, because a method starts before those that it waits for through a handle.
   */
  private stuckCall({ at, order, gaveUp }: Link): Link | undefined {
    let stuck: Followed | undefined;
    for (const [run, calls] of this.calls) {
      if (gaveUp && !isWithin(run, gaveUp)) continue;
      for (const call of calls.values()) {
        const { startOrder = Infinity, hasEnded, cancelled } = call;
        const wasRunning = gaveUp ? cancelled !== undefined : !hasEnded;
        if (wasRunning && startOrder < order && startOrder > (stuck?.startOrder ?? 0)) stuck = call;
      }
    }
    return (
      stuck && { at, order, after: { ...stuck.first, at: Math.min(at, stuck.cancelled?.at ?? at) } }
    );
  }

  private find(moment: CallMoment): Followed | undefined {
    return this.calls.get(moment.run)?.get(callId(moment));
  }
}

function isWithin(run: RunInfo | undefined, ancestor: RunInfo): boolean {
  return run !== undefined && (run === ancestor || isWithin(run.parent, ancestor));
}
