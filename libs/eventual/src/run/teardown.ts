import { EventualDisposalError } from '../errors/errors.js';
import type { Outcome } from '../graph/policies.js';
import { Bag } from './bag.js';
import { DisposalOrder } from './disposal-order.js';
import { dispose, type Made } from './dispose.js';
import type { Execution } from './execution.js';

export type OnClosed = (error: EventualDisposalError | undefined) => void;

/**
 * What is left of a closed run that has values to dispose, children, or methods still running.
 *
 * Whoever closed the run waits for the disposers that can run now. The others wait for the
 * methods that hold them up, until the grace period ends, and can only log their errors.
 */
export class Teardown {
  private readonly order: DisposalOrder;
  /** By slot. A method called through `provider()` makes several values. */
  private readonly made: (Made[] | undefined)[];
  private readonly disposing = new Bag<Made>();
  private undisposed = 0;
  /** Disposers under way, and children that are closing. It starts at 1 for `begin` itself. */
  private busy = 1;
  private waiters: OnClosed[] | undefined = [];
  private methods: string[] = [];
  private errors: unknown[] = [];
  private grace: NodeJS.Timeout | undefined;
  private leased = false;
  /** Set while a child that was closed with its parent waits for those in the parent that use it. */
  private gated: boolean;
  private expired = false;
  private cleaned = false;
  private released = false;

  constructor(
    private readonly run: Execution,
    private readonly outcome: Outcome,
    made: readonly Made[],
    /** Takes the disposers' errors. Without it they are logged. */
    private onClosed: OnClosed | undefined,
  ) {
    this.order = new DisposalOrder(run.scheduler.plan, (slot) => this.disposeSlot(slot));
    this.made = new Array<Made[]>(run.scheduler.states.length);
    for (const each of made) (this.made[each.step.slot] ??= []).push(each);
    this.undisposed = made.length;
    this.gated = run.handedOut && run.parent?.run.outcome !== undefined;
    for (const slot of run.scheduler.occupiedSlots()) this.order.hold(slot);
    for (const child of run.children ?? []) this.order.hold(child.parent!.anchor);
    const { host } = run.setup;
    host.cleaning++;
    host.lingering++;
  }

  /** Carries on as if the disposers under way had finished. Returns the names of their methods. */
  abandonDisposers(): string[] {
    const hung = this.disposing.takeAll();
    for (const made of hung) this.disposed(made);
    return hung.map(({ step }) => step.node.name);
  }

  begin(childReason: unknown): void {
    const { run } = this;
    for (const child of [...(run.children ?? [])]) {
      const outcome = this.outcome === 'succeeded' ? child.outcomeSoFar : 'cancelled';
      child.close(outcome, childReason, this.awaitChild());
    }
    this.leased = run.leases > 0;
    this.beginIfFree();
    const running = run.scheduler.running > 0;
    if (running) run.setup.host.lastAbandonedAt = performance.now();
    if ((running || this.leased || run.children?.size) && this.hasValues()) {
      this.grace = setTimeout(() => this.expire(), run.gracePeriod);
    }
    this.done();
  }

  /** For a later `close()`: it waits as the first does, and the errors are not its business. */
  join(onClosed: OnClosed): void {
    if (this.waiters) this.waiters.push(onClosed);
    else onClosed(undefined);
  }

  methodReturned(slot: number): void {
    if (!this.expired) this.order.release(slot);
    this.review();
  }

  childReleased(anchor: number): void {
    this.order.release(anchor);
    this.review();
  }

  leasesEnded(): void {
    if (!this.leased) return;
    this.leased = false;
    this.beginIfFree();
    this.review();
  }

  /** Stops waiting for methods and leases. Disposers and the children's disposers still count. */
  private expire(): void {
    if (this.expired) return;
    this.expired = true;
    const occupied = this.run.scheduler.occupiedSlots();
    for (const child of [...(this.run.children ?? [])]) child.teardown?.expire();
    for (const slot of occupied) this.order.release(slot);
    this.leasesEnded();
    this.review();
  }

  private beginIfFree(): void {
    if (!this.leased && !this.gated) this.order.begin();
  }

  private hasValues(): boolean {
    if (this.undisposed > 0) return true;
    for (const child of this.run.children ?? []) if (child.teardown?.hasValues()) return true;
    return false;
  }

  /** A child's disposers count as this run's: it waits for them, and reports their errors. */
  private awaitChild(): OnClosed {
    this.busy++;
    return (error) => {
      error?.methods.forEach((method, at) => this.record(method, error.errors[at]));
      this.done();
    };
  }

  private openGate(onClosed: OnClosed): void {
    this.gated = false;
    this.waiters = this.waiters ? [...this.waiters, this.onClosed ?? []].flat() : [];
    this.onClosed = onClosed;
    this.busy++;
    this.beginIfFree();
    this.done();
  }

  private disposeSlot(slot: number): void {
    const { children, scheduler } = this.run;
    if (children && scheduler.plan.steps[slot].node.kind === 'subcomponent') {
      for (const { parent, teardown } of [...children]) {
        if (parent!.anchor === slot && teardown?.gated) teardown.openGate(this.awaitChild());
      }
    }
    const values = this.made[slot];
    if (!values) return;
    for (const made of values.reverse()) {
      this.busy++;
      this.order.hold(slot);
      this.disposing.add(made);
      dispose(made, this.outcome, this.run.recorder, (failed, error) => {
        if (failed) this.record(made.step.node.name, error);
        if (this.disposing.delete(made)) this.disposed(made);
        else this.review();
      });
    }
  }

  private disposed({ step }: Made): void {
    this.undisposed--;
    this.order.release(step.slot);
    this.done();
  }

  private record(method: string, error: unknown): void {
    this.methods.push(method);
    this.errors.push(error);
  }

  private done(): void {
    this.busy--;
    this.review();
  }

  private review(): void {
    const { run } = this;
    const { host } = run.setup;
    if (this.grace && !this.hasValues()) clearTimeout(this.grace);
    if (this.busy > 0) return;

    const { waiters, methods, errors } = this;
    const error = errors.length > 0 ? new EventualDisposalError(methods, errors) : undefined;
    this.waiters = undefined;
    if (error) [this.methods, this.errors] = [[], []];
    if (this.undisposed === 0 && !this.cleaned) {
      this.cleaned = true;
      host.cleaning--;
    }
    const idle = (this.expired || run.scheduler.running === 0) && !run.children?.size;
    if (this.cleaned && idle && !this.released) {
      this.released = true;
      host.lingering--;
      // Before the waiters, so that a closing parent starts its own disposers while it still waits.
      run.releaseOthers();
    }
    if (waiters && this.onClosed) this.onClosed(error);
    else if (error) host.logError(error.message, error.cause);
    for (const waiter of waiters ?? []) waiter(undefined);
    host.changed();
  }
}
