import { EventualClosedError, type EventualBootError } from '../errors/errors.js';
import { listing, summary } from '../errors/listing.js';
import type { Graph, Node } from '../graph/node.js';
import { compile, type Step } from '../graph/plan.js';
import type { Outcome } from '../policies/dispose.js';
import type { Monitor } from '../run/monitor/events.js';
import { Execution } from '../run/execution.js';
import { RunRegistry } from '../run/run-registry.js';
import { DEFAULT_GRACE_PERIOD } from '../run/settings.js';
import type { Log } from '../run/monitor/log.js';
import { Labels } from '../run/monitor/labels.js';
import { droppable, ignore } from '../async/thenable.js';
import { Blame } from './blame.js';
import { BootReport } from './boot-report.js';
import { cancelUnneeded } from './cancel-unneeded.js';
import { closeBoot } from './close-boot.js';
import { DEFAULT_BOOT_TIMEOUT, DEFAULT_SHUTDOWN_TIMEOUT, type BootOptions } from './options.js';
import type { Starting } from './startup.js';
import { afterTermination } from './termination.js';

const REMINDER_INTERVAL = 5_000;

type ReleaseUsers = (outcome: Outcome, cause: unknown) => Promise<void>;

/** A checked boot graph. Its entry points are the exposed values and the effects. */
export interface BootGraph {
  readonly graph: Graph;
  /** Whatever outside the graph cannot be built without this entry point. */
  consumersOf(node: Node): readonly string[];
}

/** The one run of a boot graph. It stays open, holding the values, until `close`. */
export class Boot implements Starting {
  /** Rejects only after the rollback, because Nest ends the process when it hears of a failure. */
  readonly done: Promise<void>;
  /** With `skipFailed`: one for each method that failed by itself. */
  readonly failures: EventualBootError[] = [];
  private releaseUsers: ReleaseUsers | undefined;
  private readonly run: Execution;
  private readonly results = new Map<Node, { value: unknown } | { skipped: EventualBootError }>();
  private readonly blame: Blame;
  private readonly leftOut = new Set<Step>();
  private readonly keepingHandles = new Set<Step>();
  private readonly timers: NodeJS.Timeout[] = [];
  private readonly roots: readonly Node[];
  private settle!: { resolve(): void; reject(error: unknown): void };
  private closing: Promise<void> | undefined;

  constructor(
    private readonly source: BootGraph,
    private readonly options: BootOptions,
    monitors: readonly Monitor[],
    private readonly log: Log,
  ) {
    const { graph } = source;
    const { concurrency, executor, report = 'summary' } = options;
    const { gracePeriod = DEFAULT_GRACE_PERIOD, shutdownTimeout = DEFAULT_SHUTDOWN_TIMEOUT } =
      options;
    this.roots = [...new Set(graph.entryPoints.values())];
    this.done = droppable(new Promise((resolve, reject) => (this.settle = { resolve, reject })));
    const reporter = report && this.roots.length > 0 ? new BootReport(report, log) : undefined;

    const registry = new RunRegistry(log, {
      monitors: reporter ? [reporter, ...monitors] : monitors,
      gracePeriod,
      isWatched: monitors.length > 0,
    });
    const supervised =
      registry.monitors.length > 0 || concurrency !== undefined || executor !== undefined;
    const plan = compile(this.roots, { given: (node) => node.constant, supervised });
    const policies = { concurrency, executor };
    const setup = {
      name: 'The boot',
      registry,
      labels: new Labels(graph),
      policies,
      settings: {
        executor,
        gracePeriod,
        // `shutdownTimeout: 0` must not cut the disposers short.
        disposerTimeout: Math.max(shutdownTimeout, gracePeriod) || DEFAULT_GRACE_PERIOD,
        onHungDisposer: (method: string) =>
          log.error(`Gave up waiting for the disposer of ${method}.`),
        onHandlesKept: (step: Step) => void this.keepingHandles.add(step),
      },
    };
    this.run = new Execution(plan, setup, 'start');
    this.blame = new Blame(this.run, (node) => source.consumersOf(node));
  }

  /** Whether every entry point is done. */
  get ready(): boolean {
    return this.results.size === this.roots.length;
  }

  get disposes(): boolean {
    return this.run.plan.disposes;
  }

  get closed(): boolean {
    return this.run.outcome !== undefined;
  }

  /** `release` ends whatever has taken early values from the boot, if that fails unfinished. */
  beforeRollback(release: ReleaseUsers): void {
    this.releaseUsers = release;
  }

  start(): void {
    const { timeout = DEFAULT_BOOT_TIMEOUT } = this.options;
    const { plan } = this.run;
    let waited = 0;
    // Neither timer is unref'd: a stuck boot would otherwise let the process exit with code 0.
    this.timers.push(
      setTimeout(() => void this.fail('failed', this.blame.timeout(timeout)), timeout),
      setInterval(() => this.remind((waited += REMINDER_INTERVAL)), REMINDER_INTERVAL),
    );
    if (this.options.skipFailed) this.watchForFurtherFailures();
    this.roots.forEach((node, at) =>
      this.run.request(plan.roots[at], {
        resolve: (value) => this.record(node, { value }),
        reject: () => this.rootFailed(node, plan.roots[at]),
      }),
    );
    if (this.roots.length === 0) this.finish();
  }

  /** An entry point's value as soon as it is ready. If it was skipped, `ifSkipped` decides. */
  async get(node: Node, ifSkipped: (error: EventualBootError) => unknown): Promise<unknown> {
    if (!this.results.has(node)) {
      const slot = this.run.plan.slots.get(node)!;
      await new Promise((resolve) => this.run.request(slot, { resolve, reject: resolve }));
    }
    if (this.closed) {
      await this.done;
      throw new EventualClosedError('run');
    }
    return this.read(node, ifSkipped);
  }

  read(node: Node, ifSkipped: (error: EventualBootError) => unknown): unknown {
    const result = this.results.get(node)!;
    return 'value' in result ? result.value : ifSkipped(result.skipped);
  }

  /** Stops the boot if it is still going, and disposes its values. Rejects with the disposers' errors. */
  close(outcome: Outcome, cause: unknown): Promise<void> {
    if (this.closing) return this.closing.catch(ignore);
    if (this.ready) return (this.closing = this.dispose(outcome));
    const error = this.blame.interruption(cause);
    return this.fail(outcome === 'succeeded' ? 'cancelled' : outcome, error);
  }

  /** `close`, for a caller that has nobody to tell of the disposers' errors but the log. */
  rollBack(outcome: Outcome, cause: unknown): Promise<void> {
    return this.close(outcome, cause).catch((failure) => this.logFailure(failure));
  }

  private record(node: Node, result: { value: unknown } | { skipped: EventualBootError }): void {
    this.results.set(node, result);
    if (this.ready) this.finish();
  }

  private finish(): void {
    this.stopTimers();
    cancelUnneeded(this.run, this.keepingHandles);
    this.run.recorder?.ready();
    this.settle.resolve();
  }

  private rootFailed(node: Node, slot: number): void {
    if (this.closed) return;
    const { origin, error } = this.blame.failure(slot);
    const tolerated = this.options.skipFailed
      ? origin.node.kind !== 'effect'
      : origin.node === node && node.binding?.skipped;
    if (!tolerated || this.source.consumersOf(node).length > 0) {
      return void this.fail('failed', error);
    }
    this.leaveOut(slot);
    this.record(node, { skipped: error });
  }

  private leaveOut(slot: number): void {
    if (this.closed) return;
    const { origin, error } = this.blame.failure(slot);
    // The builder that skipped a value has already said why.
    if (this.leftOut.has(origin) || origin.node.binding?.skipped) return;
    this.leftOut.add(origin);
    this.failures.push(error);
    this.log.warn(`Booting without ${origin.node.keyName ?? origin.node.name}. ${error.message}`);
  }

  /** An entry point tells of its first failed need only, and the others matter as much. */
  private watchForFurtherFailures(): void {
    for (const { slot } of this.blame.vital) {
      // A moment later it is known whether this failure has ended the boot instead.
      const reject = (): void => void Promise.resolve().then(() => this.leaveOut(slot));
      this.run.watch(slot, { resolve: ignore, reject, passive: true });
    }
  }

  private remind(waited: number): void {
    const running = listing(this.blame.running);
    this.log.warn(`After ${waited / 1000} s the boot is still waiting for ${running}.`);
  }

  private fail(outcome: Outcome, error: EventualBootError): Promise<void> {
    this.stopTimers();
    this.closing = this.dispose(outcome, error).catch((failure) => this.logFailure(failure));
    void this.closing.then(afterTermination).then(() => this.settle.reject(error));
    return this.closing;
  }

  private dispose(outcome: Outcome, error?: EventualBootError): Promise<void> {
    const { releaseUsers } = this;
    const first = error && releaseUsers && (() => releaseUsers(outcome, error));
    return closeBoot(this.run, { outcome, reason: error, first });
  }

  private logFailure(failure: unknown): void {
    this.run.registry.logError(summary(failure), (failure as Error).cause);
  }

  private stopTimers(): void {
    for (const timer of this.timers) clearTimeout(timer);
  }
}
