import { EventualBootError, EventualTimeoutError } from '../errors/errors.js';
import { listing, summary } from '../errors/listing.js';
import type { Node } from '../graph/node.js';
import { vitalInputs, WANTED, type Step } from '../graph/plan.js';
import { originOfFailure, progressOf } from '../run/diagnosis.js';
import type { Execution } from '../run/execution.js';

/** Says which method a boot's trouble comes from, and what that blocks. */
export class Blame {
  private readonly origins = new Map<number, Step>();
  private readonly errors = new Map<Step, EventualBootError>();
  private needed: Set<number> | undefined;

  constructor(
    private readonly run: Execution,
    private readonly consumersOf: (node: Node) => readonly string[],
  ) {}

  get running(): string[] {
    return progressOf(this.run).running.map(({ name }) => name);
  }

  /** The steps whose failure fails an entry point. */
  get vital(): Step[] {
    const { steps, roots } = this.run.scheduler.plan;
    return Array.from(
      closure(roots, (slot) => vitalInputs(steps[slot])),
      (slot) => steps[slot],
    );
  }

  /** The step whose own failure has failed `slot`, and its error, which is made once. */
  failure(slot: number): { origin: Step; error: EventualBootError } {
    const { scheduler } = this.run;
    const origin = originOfFailure(scheduler, slot, this.origins);
    let error = this.errors.get(origin);
    if (!error) {
      const blocked = this.withConsumers([origin.node], this.blockedBy(origin));
      error = new EventualBootError(origin.node.name, blocked, scheduler.values[origin.slot]);
      this.errors.set(origin, error);
    }
    return { origin, error };
  }

  timeout(timeout: number): EventualBootError {
    const progress = progressOf(this.run);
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
    const { plan, states } = this.run.scheduler;
    const needed = (this.needed ??= closure(plan.roots, (slot) => plan.steps[slot].inputs));
    return [...closure(origin.casualties, (slot) => plan.steps[slot].casualties)]
      .filter((slot) => plan.steps[slot].isMethod && (needed.has(slot) || states[slot] & WANTED))
      .map((slot) => plan.steps[slot].node);
  }

  private withConsumers(stuck: readonly Node[], blocked: readonly Node[]): string[] {
    const consumers = [...stuck, ...blocked].flatMap((node) => this.consumersOf(node));
    return [...new Set([...blocked.map(({ name }) => name), ...consumers])];
  }
}

function closure(from: readonly number[], next: (slot: number) => readonly number[]): Set<number> {
  const found = new Set(from);
  for (const slot of found) for (const other of next(slot)) found.add(other);
  return found;
}
