import { within, type AsyncContext } from '../async/context.js';
import { EventualCancelledError } from '../errors/errors.js';
import { WANTED, type Step } from '../graph/plan.js';
import type { Outcome } from '../policies/dispose.js';
import type { OnClosed } from './dispose/closers.js';
import type { OpenCall } from './open-calls.js';
import type { Scheduler } from './scheduler.js';
import type { Waiter } from './waiters.js';

/** The child run of one element. */
export interface ElementRun {
  /** Whether closing it would leave anything to dispose or to wait for. */
  readonly needsTeardown: boolean;
  produce(slot: number, waiter: Waiter): void;
  close(outcome: Outcome, reason: unknown, onClosed: OnClosed | undefined): void;
}

/** Makes the runs of one `each` in one enclosing run. */
export interface Elements {
  /** The slot, in an element's run, of the value that is asked for. */
  readonly goal: number;
  open(item: unknown): ElementRun;
}

/** What an `each` needs of the run that it is in. */
export interface EnclosingRun {
  readonly scheduler: Pick<Scheduler, 'states' | 'values' | 'succeed' | 'fail'>;
  readonly isClosing: boolean;
  callEnded(call: OpenCall): void;
}

/** Gets one value for each element of a list, from a child run each, with no promise in between. */
export class EachCall implements OpenCall {
  older: OpenCall | undefined;
  newer: OpenCall | undefined;
  readonly isHeldBack = false;
  /** Each item is replaced by its result. The copy also keeps later changes to the list out. */
  private results: unknown[] = [];
  private readonly open: (ElementRun | undefined)[] = [];
  private finished = 0;
  private isOpening = false;
  private isOver = false;

  constructor(
    private readonly run: EnclosingRun,
    readonly step: Step,
    private readonly elements: Elements,
    readonly context: AsyncContext | undefined,
  ) {}

  start(): void {
    const { args, node } = this.step;
    const list = this.run.scheduler.values[(args[0] as { of: number }).of];
    if (!Array.isArray(list)) {
      const given =
        list === null || list === undefined ? String(list) : `of the type ${typeof list}`;
      return this.fail(
        new TypeError(`The list of ${node.name} is ${given}, and must be an array.`),
      );
    }
    this.results = [...(list as unknown[])];
    this.openMore();
  }

  resume(): void {
    within(this.context, () => this.openMore());
  }

  /** A run that closes sees to its children itself. */
  cancel(): void {
    this.end();
  }

  succeeded(at: number, value: unknown): void {
    this.record(at, this.step.node.each!.settled ? { status: 'fulfilled', value } : value);
  }

  failed(at: number, reason: unknown): void {
    if (this.step.node.each!.settled) this.record(at, { status: 'rejected', reason });
    else this.fail(reason);
  }

  /** Whether a failure is only one result among the others. */
  get toleratesFailure(): boolean {
    return this.step.node.each!.settled;
  }

  private record(at: number, result: unknown): void {
    this.results[at] = result;
    this.open[at] = undefined;
    // With every element open, only the last to finish has anything left to do.
    const { length } = this.results;
    if (++this.finished === length || this.open.length < length) this.openMore();
  }

  /** An element of sync methods finishes from inside `request`; only the outermost call loops. */
  private openMore(): void {
    if (this.isOpening) return;
    this.isOpening = true;
    const { run, step, elements, results, open } = this;
    const { concurrency = Infinity } = step.node.each!;
    while (open.length < results.length && open.length - this.finished < concurrency) {
      if (this.isOver || run.isClosing || !(run.scheduler.states[step.slot] & WANTED)) break;
      const at = open.length;
      const element = (open[at] = elements.open(results[at]));
      element.produce(elements.goal, new Element(this, at, element));
    }
    this.isOpening = false;
    if (this.finished === results.length && this.end()) run.scheduler.succeed(step, results);
  }

  private fail(error: unknown): void {
    if (!this.end()) return;
    const reason = new EventualCancelledError(this.step.node.name, error);
    for (const element of this.open) {
      if (!this.run.isClosing) element?.close('cancelled', reason, undefined);
    }
    if (!this.run.isClosing) this.run.scheduler.fail(this.step, error);
  }

  /** Returns whether there is still a result to give. */
  private end(): boolean {
    if (this.isOver) return false;
    this.isOver = true;
    this.run.callEnded(this);
    return !this.run.isClosing;
  }
}

/**
 * Closes an element's run when its value is ready. A teardown may end in any async context, such
 * as that of a shared call, so what comes after one goes back to the context of the `each`.
 */
class Element implements Waiter {
  constructor(
    private readonly each: EachCall,
    private readonly at: number,
    private readonly run: ElementRun,
  ) {}

  resolve(value: unknown): void {
    const { each, at, run } = this;
    if (run.needsTeardown) return this.resolveAfterDisposers(value);
    run.close('succeeded', undefined, undefined);
    each.succeeded(at, value);
  }

  /** A failed disposer may be a failed commit, so the value must not pass for a success. */
  private resolveAfterDisposers(value: unknown): void {
    const { each, at, run } = this;
    run.close('succeeded', undefined, (failure) =>
      within(each.context, () => (failure ? each.failed(at, failure) : each.succeeded(at, value))),
    );
  }

  reject(error: unknown): void {
    const { each, at, run } = this;
    run.close('failed', undefined, undefined);
    // A settled element keeps its place under `concurrency` until its disposers have run.
    const report = (): void => within(each.context, () => each.failed(at, error));
    if (each.toleratesFailure) run.close('failed', undefined, report);
    else report();
  }
}
