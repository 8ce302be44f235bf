import { EventualBootError, EventualTimeoutError } from '../errors/errors.js';
import { listing, summary } from '../errors/listing.js';
import type { Node } from '../graph/node.js';
import { closure, vitalNeeds, WANTED, type Step } from '../graph/plan.js';
import { originOfFailure, type Progress } from '../run/diagnosis.js';
import type { Slots } from '../run/scheduler.js';

/** What is needed of a boot's run. */
interface BootRun {
  readonly slots: Slots;
  progress(): Progress;
}

/** Says which method a boot's trouble comes from, and what that blocks. */
export class Blame {
  private readonly origins = new Map<number, Step>();
  private readonly errors = new Map<Step, EventualBootError>();
  private needed: Set<number> | undefined;

  constructor(
    private readonly run: BootRun,
    private readonly consumersOf: (node: Node) => readonly string[],
  ) {}

  get running(): string[] {
    return this.run.progress().running.map(({ name }) => name);
  }

  /** The steps whose failure fails an entry point. */
  get vital(): Step[] {
    const { steps, roots } = this.run.slots.plan;
    return Array.from(
      closure(roots, (slot) => vitalNeeds(steps[slot])),
      (slot) => steps[slot],
    );
  }

  /** The step whose own failure has failed `slot`, and its error, which is made once. */
  failure(slot: number): { origin: Step; error: EventualBootError } {
    const { slots } = this.run;
    const origin = originOfFailure(slots, slot, this.origins);
    let error = this.errors.get(origin);
    if (!error) {
      const blocked = this.withConsumers([origin.node], this.blockedBy(origin));
      error = new EventualBootError(origin.node.name, blocked, slots.values[origin.slot]);
      this.errors.set(origin, error);
    }
    return { origin, error };
  }

  timeout(timeout: number): EventualBootError {
    const progress = this.run.progress();
    const running = progress.running.map(({ name }) => name);
    const blocked = this.withConsumers(progress.running, progress.waiting);
    const cause = new EventualTimeoutError('The boot', timeout, running, blocked);
    return new EventualBootError(running[0], blocked, cause, cause.message);
  }

  interruption(cause: unknown): EventualBootError {
    const { running } = this;
    const message =
      `The boot was interrupted: ${summary(cause)}` +
      (running.length > 0 ? `\nStill running: ${listing(running)}.` : '');
    return new EventualBootError(running[0], [], cause, message);
  }

  /** Being wanted is not enough of a test: a sync method can fail before every entry point is. */
  private blockedBy(origin: Step): Node[] {
    const { plan, states } = this.run.slots;
    const needed = (this.needed ??= closure(plan.roots, (slot) => plan.steps[slot].waitsFor));
    return [...closure(origin.failsWithIt, (slot) => plan.steps[slot].failsWithIt)]
      .filter((slot) => plan.steps[slot].isMethod && (needed.has(slot) || states[slot] & WANTED))
      .map((slot) => plan.steps[slot].node);
  }

  private withConsumers(stuck: readonly Node[], blocked: readonly Node[]): string[] {
    const consumers = [...stuck, ...blocked].flatMap((node) => this.consumersOf(node));
    return [...new Set([...blocked.map(({ name }) => name), ...consumers])];
  }
}
