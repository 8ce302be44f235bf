import { AsyncContext } from '../../async/context.js';
import type { Linked, List } from '../../async/list.js';
import { listing } from '../../errors/listing.js';
import type { Outcome } from '../../policies/dispose.js';
import type { Slots } from '../scheduler.js';
import { Closers, type OnClosed } from './closers.js';
import { DisposalOrder } from './disposal-order.js';
import {
  Disposal,
  type DisposalOwner,
  type DisposingRun,
  type Failure,
  type Made,
} from './disposer.js';
import { familyOf, giveLastChance, runningSteps } from './last-chance.js';
import { borrowersAmong, dueBeforeGates, LentValues } from './lent-values.js';

/** What a teardown needs of its run, and of that run's children. */
export interface ClosedRun extends DisposingRun, Linked<ClosedRun> {
  readonly name: string;
  readonly slots: Slots;
  readonly parent: { readonly run: ClosedRun; readonly anchor: number } | undefined;
  readonly children: List<ClosedRun> | undefined;
  readonly teardown: Teardown | undefined;
  readonly outcome: Outcome | undefined;
  readonly outcomeSoFar: Outcome;
  /** False for a run of `produce()`, whose values nobody can have received while it was open. */
  readonly givesOutValues: boolean;
  readonly isLeased: boolean;
  /** For a child: the inputs that it was given by hand, which may be values of its parent. */
  readonly givenInputs: readonly unknown[];
  /** Its own and its descendants', those of late values too. */
  readonly disposersUnderWay: number;
  readonly awaitsAbandoned: boolean;
  close(outcome: Outcome, reason: unknown, onClosed: OnClosed): void;
  /** The run has disposed its values, and uses those of no other run any more. */
  released(): void;
}

/**
 * What is left of a closed run that has values to dispose, children, or methods still running.
 *
 * Three things can keep a value from its disposer: a method that received it and has not come back,
 * a child, and a lease. `DisposalOrder` disposes each value as soon as nothing holds it. When the
 * grace period ends, the methods and the leases stop counting.
 *
 * Whoever closed the run is answered when `busy` is 0: every disposer that could run has finished,
 * and so has the closing of every child. What an abandoned method holds up is disposed after that
 * answer, unless the run has `awaitAbandoned`. Meanwhile the teardown goes through its stages:
 * `disposing` until the last value is gone, `lingering` until the last method and child are, and
 * then `released`, which lets go of the parent and of the run's dependencies.
 */
export class Teardown implements DisposalOwner {
  private stage: 'new' | 'disposing' | 'lingering' | 'released' = 'new';
  private readonly order: DisposalOrder;
  private readonly closers: Closers;
  /** By slot. A method called through `provider()` makes several values. */
  private readonly made: (Made[] | undefined)[];
  private undisposed: number;
  /** Disposers under way, and children that are closing. It starts at 1 for `begin` itself. */
  private busy = 1;
  /**
   * A child that is closed by its parent may have given values to the parent's methods. It is gated:
   * its disposers wait until the parent has disposed all that was made with the child's handle.
   */
  private gated: boolean;
  private lent: LentValues<ClosedRun> | undefined;
  private childrenHadValues = false;
  private grace: NodeJS.Timeout | undefined;
  private expired = false;
  private captured: AsyncContext | undefined;
  private lastChance: 'due' | 'running' | 'over' = 'due';

  constructor(
    private readonly run: ClosedRun,
    private readonly outcome: Outcome,
    made: readonly Made[],
    onClosed: OnClosed | undefined,
  ) {
    const { slots, registry } = run;
    this.order = new DisposalOrder(slots.plan, (slot) => this.disposeSlot(slot));
    this.closers = new Closers(onClosed, registry);
    this.made = new Array<Made[]>(slots.states.length);
    for (const each of made) {
      const { slot } = each.step;
      if (this.made[slot]) this.made[slot].push(each);
      else this.made[slot] = [each];
    }
    this.undisposed = made.length;
    this.gated = run.givesOutValues && run.parent?.run.outcome !== undefined;
    if (slots.running > 0) for (const slot of slots.runningSlots()) this.order.hold(slot);
    if (run.children) for (const child of childrenOf(run)) this.order.hold(child.parent!.anchor);
    registry.teardownBegan(slots.running > 0);
  }

  begin(childReason: unknown): void {
    const { run } = this;
    if (run.children) this.closeChildren(childReason);
    this.stage = 'disposing';
    this.disposeIfFree();
    const isHeldUp = run.slots.running > 0 || run.isLeased || hasChildren(run);
    if (isHeldUp && this.needsGrace)
      this.grace = setTimeout(() => this.gracePassed(), run.settings.gracePeriod);
    this.done();
  }

  join(onClosed: OnClosed): void {
    this.closers.join(onClosed);
  }

  get context(): AsyncContext {
    return (this.captured ??= new AsyncContext());
  }

  disposed({ step }: Made, failure: Failure | undefined): void {
    if (failure) this.closers.record(step.node.name, failure.error);
    this.undisposed--;
    this.order.release(step.slot);
    this.done();
  }

  methodCameBack(slot: number): void {
    this.change(() => this.expired || this.order.release(slot));
  }

  childReleased(child: ClosedRun): void {
    this.change(() => {
      this.lent?.childReleased(child);
      this.order.release(child.parent!.anchor);
    });
  }

  leasesEnded(): void {
    this.change(() => this.disposeIfFree());
  }

  private get hasValues(): boolean {
    return this.undisposed > 0 || (this.childrenHadValues && hasChildren(this.run));
  }

  private get needsGrace(): boolean {
    return this.hasValues || (this.run.awaitsAbandoned && this.stage !== 'released');
  }

  private closeChildren(reason: unknown): void {
    const { run } = this;
    for (const child of childrenOf(run)) {
      const outcome = this.outcome === 'succeeded' ? child.outcomeSoFar : 'cancelled';
      child.close(outcome, reason, this.awaitChild());
    }
    const left = childrenOf(run);
    this.childrenHadValues = left.some((child) => child.teardown?.hasValues);
    if (this.undisposed > 0) this.lendValues(left);
  }

  private lendValues(children: readonly ClosedRun[]): void {
    const { run } = this;
    const { plan } = run.slots;
    const borrowers = borrowersAmong(children, this.made);
    if (borrowers.length === 0) return;
    for (const child of dueBeforeGates(borrowers, plan, this.made)) child.teardown?.openGate(this);
    // Opening a gate may have released that child already.
    const left = new Set(childrenOf(run));
    const open = borrowers.filter((child) => left.has(child));
    this.lent = new LentValues(plan, this.order, open, (child) => child.teardown?.gated ?? false);
  }

  /** A child's disposers count as this run's: it waits for them, and reports their errors. */
  private awaitChild(): OnClosed {
    this.busy++;
    return (error) => {
      error?.methods.forEach((method, at) => this.closers.record(method, error.errors[at]));
      this.done();
    };
  }

  private openGate(parent: Teardown): void {
    if (!this.gated) return;
    this.gated = false;
    this.closers.takeOver(parent.awaitChild());
    this.leasesEnded();
  }

  private gracePassed(): void {
    if (!this.expired && isAwaited(this.run)) reportAbandoned(this.run);
    this.expire();
  }

  /** Stops waiting for methods and leases. Disposers, the children's too, still count. */
  private expire(): void {
    if (this.expired) return;
    const { run } = this;
    this.expired = true;
    this.busy++;
    const running = run.slots.runningSlots();
    for (const child of childrenOf(run)) child.teardown?.expire();
    for (const slot of running) this.order.release(slot);
    this.disposeIfFree();
    this.done();
  }

  private disposeIfFree(): void {
    if (this.stage === 'new' || this.gated) return;
    if (this.expired || !this.run.isLeased) this.order.begin();
  }

  private disposeSlot(slot: number): void {
    const { run } = this;
    if (run.children && run.slots.plan.steps[slot].node.kind === 'subcomponent') {
      for (const { parent, teardown } of childrenOf(run)) {
        if (parent!.anchor === slot) teardown?.openGate(this);
      }
    }
    const values = this.made[slot];
    if (!values) return;
    for (let made = values.pop(); made; made = values.pop()) {
      this.busy++;
      this.order.hold(slot);
      new Disposal(run, made, this).start(this.outcome);
    }
  }

  /** Counts as busy, or a sync disposer would answer the closer before the next one has begun. */
  private change(action: () => unknown): void {
    this.busy++;
    action();
    this.done();
  }

  private done(): void {
    this.busy--;
    this.review();
  }

  /** Looks at whether anything has become possible. Calling it needlessly does no harm. */
  review(): void {
    const { run } = this;
    if (this.busy === 0) {
      // Before the answer, so that a closing parent starts its own disposers while it still waits.
      this.advance();
      if (this.mayAnswer()) this.closers.answer();
      run.registry.changed();
    }
    if (this.grace && !this.needsGrace) clearTimeout(this.grace);
  }

  private advance(): void {
    const { run } = this;
    if (this.stage === 'disposing' && this.undisposed === 0) {
      this.stage = 'lingering';
      run.registry.valuesDisposed();
    }
    const isIdle = (this.expired || run.slots.running === 0) && !hasChildren(run);
    if (this.stage === 'lingering' && isIdle) {
      this.stage = 'released';
      run.registry.teardownEnded();
      run.released();
    }
  }

  private mayAnswer(): boolean {
    const { run } = this;
    if (this.busy > 0) return false;
    if (this.stage === 'released' || !this.closers.isWaiting) return true;
    if (run.awaitsAbandoned && !this.gated) return false;
    if (this.lastChance === 'due') {
      const isGiven = giveLastChance(run, () => {
        this.lastChance = 'over';
        this.review();
      });
      this.lastChance = isGiven ? 'running' : 'over';
    }
    return this.lastChance === 'over' && run.disposersUnderWay === 0;
  }
}

function childrenOf({ children }: ClosedRun): readonly ClosedRun[] {
  return children?.toArray() ?? [];
}

function hasChildren({ children }: ClosedRun): boolean {
  return children !== undefined && !children.isEmpty;
}

/** Whether it, or an ancestor, has `awaitAbandoned`. */
function isAwaited({ awaitsAbandoned, parent }: ClosedRun): boolean {
  return awaitsAbandoned || (parent !== undefined && isAwaited(parent.run));
}

function reportAbandoned(run: ClosedRun): void {
  const methods = familyOf(run)
    .flatMap(runningSteps)
    .map(({ node }) => node.name);
  const subject = methods.length > 0 ? listing(methods) : 'the users of its values';
  run.registry.log.warn(
    `${run.name} stopped waiting for ${subject} after its gracePeriod of ${run.settings.gracePeriod} ms. ` +
      'Pass the AbortSignal on to what is slow, or raise gracePeriod.',
  );
}
