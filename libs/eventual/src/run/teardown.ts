import { EventualDisposalError } from '../errors/errors.js';
import type { Outcome } from '../graph/policies.js';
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
  private readonly made = new Map<number, Made[]>();
  private undisposed = 0;
  /** Disposers under way, and children that are closing. It starts at 1 for `begin` itself. */
  private busy = 1;
  private waiters: OnClosed[] | undefined = [];
  private methods: string[] = [];
  private errors: unknown[] = [];
  private grace: NodeJS.Timeout | undefined;
  private leased = false;
  private expired = false;
  private cleaned = false;
  private released = false;

  constructor(
    private readonly run: Execution,
    private readonly outcome: Outcome,
    made: readonly Made[],
    /** Takes the disposers' errors. Without it they are logged. */
    private readonly onClosed: OnClosed | undefined,
  ) {
    this.order = new DisposalOrder(run.scheduler.plan, (slot) => this.disposeSlot(slot));
    for (const each of made) {
      const others = this.made.get(each.step.slot);
      if (others) others.push(each);
      else this.made.set(each.step.slot, [each]);
    }
    this.undisposed = made.length;
    for (const slot of run.occupiedSlots()) this.order.hold(slot);
    for (const child of run.children ?? []) this.order.hold(child.parent!.anchor);
    const { host } = run.setup;
    host.cleaning++;
    host.lingering++;
  }

  /** The methods whose disposers are under way. */
  get disposing(): string[] {
    return [...this.made.values()]
      .flat()
      .flatMap((made) => (made.disposing ? made.step.node.name : []));
  }

  begin(childReason: unknown): void {
    const { run } = this;
    for (const child of [...(run.children ?? [])]) {
      this.busy++;
      const outcome = this.outcome === 'succeeded' ? child.outcomeSoFar : 'cancelled';
      child.close(outcome, childReason, (error) => {
        error?.methods.forEach((method, at) => this.record(method, error.errors[at]));
        this.done();
      });
    }
    this.leased = run.leases > 0;
    if (!this.leased) this.order.begin();
    const running = run.scheduler.running > 0;
    if (running) run.setup.host.lastAbandonedAt = performance.now();
    if (this.undisposed > 0 && (running || this.leased || run.children?.size)) {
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
    this.order.begin();
    this.review();
  }

  /** Stops waiting for methods and leases. Disposers and the children's disposers still count. */
  private expire(): void {
    if (this.expired) return;
    this.expired = true;
    const occupied = this.run.occupiedSlots();
    for (const child of [...(this.run.children ?? [])]) child.teardown?.expire();
    for (const slot of occupied) this.order.release(slot);
    this.leasesEnded();
    this.review();
  }

  private disposeSlot(slot: number): void {
    for (const made of this.made.get(slot)?.reverse() ?? []) {
      this.busy++;
      this.order.hold(slot);
      dispose(made, this.outcome, this.run.recorder, (failed, error) => {
        if (failed) this.record(made.step.node.name, error);
        this.undisposed--;
        this.order.release(slot);
        this.done();
      });
    }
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
    if (this.undisposed === 0) clearTimeout(this.grace);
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
