import { summary } from '../../errors/listing.js';
import { describeGraph, type GraphDescription } from '../../describe/description.js';
import type { Graph, Node } from '../../graph/node.js';
import type { Step } from '../../graph/plan.js';
import type { Outcome } from '../../policies/dispose.js';
import type { EventualEvent, MethodInfo, Monitor, PolicyFact, RunInfo } from './events.js';
import { isThenable } from '../../async/thenable.js';

type Started = Extract<EventualEvent, { type: 'method.started' }>;

/** Who hears of a run. */
export interface Audience {
  readonly monitors: readonly Monitor[];
  logError(message: string, error: unknown): void;
}

/** What the events of every run of a graph share, made when first needed. */
export class Labels {
  private description?: GraphDescription;
  private readonly methods: MethodInfo[] = [];

  constructor(readonly graph: Graph) {}

  describe(): GraphDescription {
    return (this.description ??= describeGraph(this.graph));
  }

  method(node: Node): MethodInfo {
    return (this.methods[node.id] ??= { id: node.id, name: node.name, key: node.keyName });
  }
}

/** One requested call of a method. */
export interface Trace {
  readonly method: MethodInfo;
  readonly call: number;
  readonly requestedAt: number;
  startedAt?: number;
  ended: boolean;
}

let lastRunId = 0;

class Info implements RunInfo {
  readonly id = ++lastRunId;
  readonly name: string;
  readonly kind: RunInfo['kind'];
  readonly #labels: Labels;

  constructor(
    labels: Labels,
    readonly parent?: RunInfo,
  ) {
    this.name = labels.graph.name;
    this.kind = labels.graph.kind;
    this.#labels = labels;
  }

  get graph(): GraphDescription {
    return this.#labels.describe();
  }
}

/** Turns what happens in one run into events. A run without monitors has no recorder. */
export class Recorder {
  readonly run: RunInfo;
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
    this.emit({ type: 'run.started', run: this.run, at: this.startedAt });
  }

  ready(): void {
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
    if (!this.traces[step.slot]) this.requested(step, false);
  }

  /** For a call through `provider()`. */
  requestedAgain(step: Step): Trace | undefined {
    return this.requested(step, true);
  }

  traceOf(step: Step): Trace | undefined {
    return this.traces[step.slot];
  }

  private requested(step: Step, extra: boolean): Trace | undefined {
    if (!step.isMethod) return undefined;
    const method = this.labels.method(step.node);
    const call = extra ? (this.latestExtra?.call ?? 0) + 1 : 0;
    const trace = {
      method,
      call,
      requestedAt: performance.now(),
      startedAt: undefined,
      ended: false,
    };
    if (extra) this.latestExtra = trace;
    else this.traces[step.slot] = trace;
    this.emit({ type: 'method.requested', run: this.run, at: trace.requestedAt, method, call });
    return trace;
  }

  started(trace: Trace, attempt: number): Started {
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
    const detail = { ...fact, ...this.about(trace) };
    for (const monitor of this.audience.monitors) {
      try {
        this.blameIfRejected(monitor, monitor.onDetail?.(detail));
      } catch (error) {
        this.blame(monitor, error);
      }
    }
  }

  ended(trace: Trace, type: 'method.succeeded' | 'method.cancelled'): void {
    if (trace.ended) return;
    trace.ended = true;
    const { method, call, requestedAt } = trace;
    const at = performance.now();
    const startedAt = trace.startedAt ?? at;
    const waited = startedAt - requestedAt;
    this.emit({ type, run: this.run, at, method, call, waited, duration: at - startedAt });
  }

  failed(trace: Trace, error: unknown, late: boolean): void {
    trace.ended ||= !late;
    const about = this.about(trace);
    const startedAt = trace.startedAt ?? about.at;
    const times = { waited: startedAt - trace.requestedAt, duration: about.at - startedAt };
    this.emit({ type: 'method.failed', ...about, ...times, error, late });
  }

  skipped(step: Step, error: unknown): void {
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
