import { summary } from '../../errors/listing.js';
import type { Node } from '../../graph/node.js';
import type { Step } from '../../graph/plan.js';
import type { Outcome } from '../../policies/dispose.js';
import type { Waiter } from '../waiters.js';
import { CallWaits } from './call-waits.js';
import { Causes, type Ask } from './causes.js';
import type { EventualDetail, EventualEvent, MethodInfo, Monitor } from './events.js';
import type { PolicyFact } from '../../policies/facts.js';
import type { RunFact, RunInfo, WaitFact } from './events.js';
import { Info, type Labels } from './labels.js';
import { isThenable } from '../../async/thenable.js';

type Started = Extract<EventualEvent, { type: 'method.started' }>;

/** Who hears of a run. */
export interface Audience {
  readonly monitors: readonly Monitor[];
  logError(message: string, error: unknown): void;
}

/** One requested call of a method. */
export interface Trace {
  readonly method: MethodInfo;
  readonly call: number;
  readonly requestedAt: number;
  startedAt?: number;
  ended: boolean;
  /** Only if a monitor listens to details. */
  waits?: CallWaits;
}

/** Turns what happens in one run into events. A run without monitors has no recorder. */
export class Recorder {
  readonly run: RunInfo;
  /** Only if a monitor listens to details. */
  readonly causes: Causes | undefined;
  private readonly startedAt = performance.now();
  /** By slot, the call that makes the shared value. */
  private readonly traces: (Trace | undefined)[] = [];
  private latestExtra: Trace | undefined;

  constructor(
    private readonly audience: Audience,
    private readonly labels: Labels,
    parent?: Recorder,
  ) {
    this.run = new Info(labels, parent?.run);
    if (audience.monitors.some((monitor) => monitor.onDetail !== undefined)) {
      this.causes = new Causes(labels.graph, parent?.causes);
    }
    this.emit({ type: 'run.started', run: this.run, at: this.startedAt });
  }

  /** Tells the monitors a detail of the run as a whole. */
  note(fact: RunFact): void {
    if (this.causes) this.tell({ ...fact, run: this.run, at: performance.now() });
  }

  /** An entry point is asked for. Returns the waiter to use in place of the asker's. */
  asked(node: Node, waiter: Waiter): Waiter {
    const { causes } = this;
    if (!causes) return waiter;
    const entryPoint = this.labels.entryPoint(node);
    const { fromOutside, answer } = causes.entryPointAsked(node, this.run);
    this.note({ type: 'run.asked', entryPoint, fromOutside });
    const answered = (failed: boolean, error?: unknown): void => {
      const { after, via } = answer() ?? {};
      this.note({ type: 'run.answered', entryPoint, fromOutside, failed, error, after, via });
    };
    return {
      resolve: (value) => (answered(false), waiter.resolve(value)),
      reject: (error) => (answered(true, error), waiter.reject(error)),
    };
  }

  /** The step has all that it needs, and is about to start. */
  invoked({ node, slot }: Step): void {
    const ready = this.causes?.invoked(node);
    if (ready) this.traces[slot]?.waits!.ready(ready);
  }

  settled({ node, slot }: Step): void {
    this.causes?.settled(node, this.traces[slot]?.waits!.now());
  }

  ready(): void {
    const { after, via } = this.causes?.latest ?? {};
    this.note({ type: 'run.answered', fromOutside: true, failed: false, after, via });
    const at = performance.now();
    this.emit({ type: 'run.ready', run: this.run, at, duration: at - this.startedAt });
  }

  closed(outcome: Outcome): void {
    for (const trace of this.traces) if (trace) this.ended(trace, 'method.cancelled');
    if (this.latestExtra) this.ended(this.latestExtra, 'method.cancelled');
    const at = performance.now();
    this.emit({ type: 'run.closed', run: this.run, at, outcome, duration: at - this.startedAt });
  }

  /** The step has a trace already if it was wanted before, by a dependant that has since failed. */
  wanted(step: Step): void {
    this.causes?.wanted(step.node);
    if (!this.traces[step.slot]) this.requested(step, false);
  }

  /** For a call through `provider()`. */
  requestedAgain(step: Step): Trace | undefined {
    const ask = this.causes?.takeAsk(step.node);
    const trace = this.requested(step, true, ask);
    trace?.waits?.ready(this.causes!.readiness(step.node, ask?.cause));
    return trace;
  }

  traceOf(step: Step): Trace | undefined {
    return this.traces[step.slot];
  }

  private requested(step: Step, extra: boolean, ask?: Ask): Trace | undefined {
    if (!step.isMethod) return undefined;
    const method = this.labels.method(step.node);
    const call = extra ? (this.latestExtra?.call ?? 0) + 1 : 0;
    const trace: Trace = {
      method,
      call,
      requestedAt: performance.now(),
      startedAt: undefined,
      ended: false,
      waits: undefined,
    };
    if (this.causes) {
      const teller = {
        moment: () => this.about(trace),
        tell: (fact: WaitFact) => this.tell({ ...fact, ...this.about(trace) }),
      };
      trace.waits = new CallWaits(this.causes.family, teller, trace.requestedAt, ask);
    }
    if (extra) this.latestExtra = trace;
    else this.traces[step.slot] = trace;
    this.emit({ type: 'method.requested', run: this.run, at: trace.requestedAt, method, call });
    return trace;
  }

  started(trace: Trace, attempt: number): Started {
    trace.waits?.started();
    const { method, call } = trace;
    const at = performance.now();
    const waited = (trace.startedAt ??= at) - trace.requestedAt;
    const event: Started = {
      type: 'method.started',
      run: this.run,
      at,
      method,
      call,
      attempt,
      waited,
    };
    this.emit(event);
    return event;
  }

  /** Tells of an attempt. Returns what to wrap it in, if any monitor has an `around`. */
  announce(trace: Trace, attempt: number): ((task: () => unknown) => unknown) | undefined {
    const started = this.started(trace, attempt);
    for (const monitor of this.audience.monitors) {
      if (monitor.around) return (task) => this.around(task, started);
    }
    return undefined;
  }

  /** Runs `task` inside every monitor's `around`, and exactly once whatever those do. */
  around(task: () => unknown, started: Started, from = 0): unknown {
    const { monitors } = this.audience;
    while (from < monitors.length && !monitors[from].around) from++;
    if (from === monitors.length) return task();

    let finish: (() => unknown) | undefined;
    const proceed = (): void => {
      if (finish) return;
      try {
        const result = this.around(task, started, from + 1);
        finish = () => result;
      } catch (error) {
        finish = () => {
          throw error;
        };
      }
    };
    try {
      this.blameIfRejected(monitors[from], monitors[from].around!(proceed, started));
    } catch (error) {
      this.blame(monitors[from], error);
    }
    proceed();
    return finish!();
  }

  timedOut(trace: Trace, attempt: number, timeout: number): void {
    this.emit({ type: 'method.timedOut', ...this.about(trace), attempt, timeout });
  }

  retried(trace: Trace, attempt: number, delay: number, error: unknown): void {
    this.emit({ type: 'method.retried', ...this.about(trace), attempt, delay, error });
  }

  fellBack(trace: Trace, error: unknown): void {
    this.emit({ type: 'method.fellBack', ...this.about(trace), error });
  }

  detail(trace: Trace, fact: PolicyFact): void {
    if (fact.type === 'method.hedged') trace.waits?.hedged();
    if (this.causes) this.tell({ ...fact, ...this.about(trace) });
  }

  ended(trace: Trace, type: 'method.succeeded' | 'method.cancelled'): void {
    if (trace.ended) return;
    trace.ended = true;
    trace.waits?.ended();
    const { method, call, requestedAt } = trace;
    const at = performance.now();
    const startedAt = trace.startedAt ?? at;
    const waited = startedAt - requestedAt;
    this.emit({ type, run: this.run, at, method, call, waited, duration: at - startedAt });
  }

  failed(trace: Trace, error: unknown, late: boolean): void {
    trace.ended ||= !late;
    if (!late) trace.waits?.ended();
    const about = this.about(trace);
    const startedAt = trace.startedAt ?? about.at;
    const times = { waited: startedAt - trace.requestedAt, duration: about.at - startedAt };
    this.emit({ type: 'method.failed', ...about, ...times, error, late });
  }

  skipped(step: Step, error: unknown): void {
    this.causes?.skipped(step.node);
    const trace = this.traces[step.slot];
    if (!trace || trace.ended) return;
    trace.ended = true;
    this.emit({ type: 'method.skipped', ...this.about(trace), error });
  }

  disposed(trace: Trace, since: number, failed: boolean, error?: unknown): void {
    const about = this.about(trace);
    this.emit({ type: 'method.disposed', ...about, duration: about.at - since, failed, error });
  }

  private about({ method, call }: Trace): Pick<Started, 'run' | 'at' | 'method' | 'call'> {
    return { run: this.run, at: performance.now(), method, call };
  }

  private emit(event: EventualEvent): void {
    for (const monitor of this.audience.monitors) {
      try {
        this.blameIfRejected(monitor, monitor.onEvent(event));
      } catch (error) {
        this.blame(monitor, error);
      }
    }
  }

  private tell(detail: EventualDetail): void {
    for (const monitor of this.audience.monitors) {
      try {
        this.blameIfRejected(monitor, monitor.onDetail?.(detail));
      } catch (error) {
        this.blame(monitor, error);
      }
    }
  }

  /** A monitor's methods are not awaited, but one that is async must not end the process. */
  private blameIfRejected(monitor: Monitor, result: unknown): void {
    if (isThenable(result)) result.then(undefined, (error) => this.blame(monitor, error));
  }

  private blame(monitor: Monitor, error: unknown): void {
    this.audience.logError(
      `The monitor ${monitor.constructor?.name} threw: ${summary(error)}`,
      error,
    );
  }
}
