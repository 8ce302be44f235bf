import type { ExecutionContext } from '@nestjs/common';
import { droppable } from '../../async/thenable.js';
import { RunHandle } from '../../component/run-handle.js';
import type { Run } from '../../component/runner.js';
import { listing } from '../../errors/listing.js';
import type { Node } from '../../graph/node.js';
import { SUCCEEDED } from '../../graph/plan.js';
import type { Outcome } from '../../policies/dispose.js';
import type { Execution } from '../../run/execution.js';
import { InputReadings, type InputSources } from './input-readings.js';
import type { MemberRun, RequestRuns } from './request-runs.js';
import { handlerNameOf } from './transports.js';

const PREPARE = Symbol.for('nestjs-eventual.prepare');
export const SHARED = Symbol.for('nestjs-eventual.shared-run');
export const GIVE = Symbol.for('nestjs-eventual.give-to-handler');

/** What the library asks of the result of `forContext`. A test double has none of it. */
export type ContextRun = Run &
  Partial<Pick<RequestRunHandle, typeof PREPARE | typeof SHARED | typeof GIVE>>;

export interface Dependency {
  forContext(context: ExecutionContext): ContextRun;
}

/** What a node may come to need of a request, lazy branches and children included. */
export interface Needs {
  /** Of the inputs, in the graph. */
  readonly positions: readonly number[];
  /** These have inputs of their own, which must be valid before anything starts. */
  readonly dependencies: readonly { component: Dependency; entryPoint: string }[];
}

/** What a request's run needs of its component. */
export interface RequestInputs extends InputSources {
  needsOf(node: Node): Needs;
  /** Nest is making the parameters of this context's handler. */
  handlerReached(context: ExecutionContext): void;
}

/** A run that reads each input from its request when something first needs it. */
export class RequestRunHandle extends RunHandle implements MemberRun {
  private readonly readings: InputReadings;
  /** What the handler's parameters have had of it. */
  private given: 'values' | 'run' | undefined;

  constructor(
    private readonly inputs: RequestInputs,
    execution: Execution,
    private readonly runs: RequestRuns,
    private readonly context: ExecutionContext,
    /** Set when this is one resolver's view of its operation's run. */
    private readonly shared?: RequestRunHandle,
  ) {
    super(inputs.runner.graph, execution);
    this.readings = shared?.readings ?? new InputReadings(inputs, execution, runs.http);
  }

  get [SHARED](): RequestRunHandle {
    return this.shared ?? this;
  }

  /** The same run, reading its inputs from another resolver's context. */
  seenFrom(context: ExecutionContext): RequestRunHandle {
    return new RequestRunHandle(this.inputs, this.execution, this.runs, context, this);
  }

  /** Reads the inputs of an entry point, and starts nothing. */
  [PREPARE](entryPoint: string): Promise<unknown> | undefined {
    return this.readInputs(this.graph.entryPoints.get(entryPoint)!);
  }

  /** A parameter of the handler takes a value of the run, or the run itself. */
  [GIVE](what: 'values' | 'run', context: ExecutionContext): void {
    const run = this[SHARED];
    if (run.given !== 'run') run.given = what;
    this.inputs.handlerReached(context);
  }

  /** After the deadline a filter can still have an input that was read, as it can what was made. */
  override get(entryPoint: string): Promise<unknown> {
    const { execution, graph } = this;
    if (execution.timedOut) {
      const node = graph.entryPoints.get(entryPoint);
      const position = graph.inputs.findIndex((input) => input.node === node);
      if (this.readings.has(position)) {
        return Promise.resolve(execution.slots.values[execution.plan.roots[position]]);
      }
    }
    return super.get(entryPoint);
  }

  /**
   * Whoever closes the run says that its values are no longer in use. An interceptor cannot say
   * that for a handler that was given only values, so then they stay until the handler is done.
   */
  override close(outcome?: Outcome): Promise<void> {
    if (this[SHARED].given !== 'values') this.runs.releaseEarly(this.execution);
    return super.close(outcome);
  }

  reportDroppedWork(): void {
    const { execution } = this;
    const subject = `${execution.name} in ${handlerNameOf(this.context)}`;
    execution.registry.unseen?.warn(`dropped by ${subject}`, () => {
      const { running, waiting } = execution.progress();
      const nodes = [...running, ...waiting];
      const methods = nodes.filter((node) => node.isMethod);
      const names = (methods.length > 0 ? methods : nodes).map((node) => node.name);
      return (
        `The run of ${subject} closed with the response, before ${listing(names)} had finished. ` +
        'Await what the request asks for, or use produce() for work that outlives the response.'
      );
    });
  }

  protected override readInputs(node: Node): Promise<unknown> | undefined {
    const { positions, dependencies } = this.inputs.needsOf(node);
    const { context } = this;
    const asker = { node, context, isField: this.shared !== undefined };
    let pending: Promise<unknown>[] | undefined;
    for (const position of positions) {
      const reading = this.readings.ensure(position, asker);
      if (reading) (pending ??= []).push(reading);
    }
    for (const { component, entryPoint } of dependencies) {
      const reading = component.forContext(context)[PREPARE]?.(entryPoint);
      if (reading) (pending ??= []).push(reading);
    }
    if (!pending) return undefined;
    const reading = droppable(pending.length === 1 ? pending[0] : Promise.all(pending));
    // A value that has been made stays, even if an input has turned up since and is invalid.
    return !asker.isField && this.hasMade(node) ? undefined : reading;
  }

  protected override present(error: unknown): unknown {
    return this.runs.present(error);
  }

  private hasMade(node: Node): boolean {
    const { plan, states } = this.execution.slots;
    return node.isMethod && (states[plan.slots.get(node)!] & SUCCEEDED) !== 0;
  }
}
