import type { Plan } from '../../graph/plan.js';

const REACHED = -1;

/**
 * Sweeps a plan from the entry points down, reaching a slot once everything that uses it has let
 * go. A slot lets go of its own needs when nothing holds it: a disposer, a method that is still
 * running, or a child. Unrelated branches do not wait for one another.
 */
export class DisposalOrder {
  private readonly users: number[];
  private readonly holds: number[];
  private readonly due: number[] = [];
  private begun = false;
  private sweeping = false;

  constructor(
    private readonly plan: Plan,
    /** For the slots that may have something to dispose: values, or children. */
    private readonly onReached: (slot: number) => void,
  ) {
    this.users = plan.users.slice();
    this.holds = plan.users.slice().fill(0);
  }

  begin(): void {
    if (this.begun) return;
    this.begun = true;
    const { users } = this;
    for (let slot = 0; slot < users.length; slot++) if (users[slot] === 0) this.due.push(slot);
    this.sweep();
  }

  /** Keeps the slots from being reached. Call it before `begin`. Returns what lets them go. */
  postpone(slots: readonly number[]): () => void {
    for (const slot of slots) this.users[slot]++;
    return () => {
      for (const slot of slots) if (--this.users[slot] === 0 && this.begun) this.due.push(slot);
      this.sweep();
    };
  }

  /** Keeps what the slot uses from being reached, until `release`. */
  hold(slot: number): void {
    this.holds[slot]++;
  }

  release(slot: number): void {
    if (--this.holds[slot] > 0 || this.users[slot] !== REACHED) return;
    this.letGoOfNeeds(slot);
    this.sweep();
  }

  private letGoOfNeeds(slot: number): void {
    const { waitsFor, deferred } = this.plan.steps[slot];
    this.letGo(waitsFor);
    this.letGo(deferred);
  }

  private letGo(slots: readonly number[]): void {
    for (let at = 0; at < slots.length; at++) {
      if (--this.users[slots[at]] === 0) this.due.push(slots[at]);
    }
  }

  private sweep(): void {
    if (this.sweeping) return;
    this.sweeping = true;
    for (let slot = this.due.pop(); slot !== undefined; slot = this.due.pop()) {
      this.users[slot] = REACHED;
      const { disposes, node } = this.plan.steps[slot];
      if (disposes || node.kind === 'subcomponent') {
        this.hold(slot);
        this.onReached(slot);
        this.holds[slot]--;
      }
      if (this.holds[slot] === 0) this.letGoOfNeeds(slot);
    }
    this.sweeping = false;
  }
}
