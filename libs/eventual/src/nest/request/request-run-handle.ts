import type { ExecutionContext } from '@nestjs/common';
import type { Node } from '../../graph/node.js';
import type { ComponentRunner } from '../../component/component-runner.js';
import { RunHandle } from '../../component/run-handle.js';
import type { Run } from '../../component/runner.js';
import type { Execution } from '../../run/execution.js';
import { droppable, isThenable } from '../../async/thenable.js';
import { FieldInput } from './graphql/field-input.js';
import { InputReader } from './input-reader.js';
import type { RequestRuns } from './request-runs.js';

const PREPARE = Symbol.for('nestjs-eventual.prepare');
export const SHARED = Symbol.for('nestjs-eventual.shared-run');

/** What a dependent asks of a run. A test double has none of it. */
export type DependencyRun = Run & Partial<Pick<RequestRunHandle, typeof PREPARE | typeof SHARED>>;

export type Reader = Pick<InputReader, 'read'>;

export interface Dependency {
  forContext(context: ExecutionContext): DependencyRun;
}

/** What a node may come to need of a request, lazy branches and children included. */
export interface Needs {
  /** Of the inputs, in the graph. */
  readonly positions: readonly number[];
  /** These have inputs of their own, which must be valid before anything starts. */
  readonly dependencies: readonly { component: Dependency; entryPoint: string }[];
}

/** How a component's inputs are read from a request. */
export interface RequestInputs {
  readonly runner: ComponentRunner;
  /** By the position of the input in the graph. */
  readonly readers: readonly Reader[];
  needsOf(node: Node): Needs;
}

const READ = Promise.resolve();

/** A run that reads each input from its request when something first needs it. */
export class RequestRunHandle extends RunHandle {
  /** By the position of the input: `READ`, or the reading if it is async or has failed. */
  private readonly readings: (Promise<void> | undefined)[];
  private fieldInputs: (FieldInput | undefined)[] | undefined;

  constructor(
    private readonly inputs: RequestInputs,
    execution: Execution,
    private readonly runs: RequestRuns,
    private readonly context: ExecutionContext,
    /** Set when this is one resolver's view of its operation's run. */
    private readonly shared?: RequestRunHandle,
  ) {
    super(inputs.runner.graph, execution);
    this.readings = shared?.readings ?? [];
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

  protected override readInputs(node: Node): Promise<unknown> | undefined {
    const { positions, dependencies } = this.inputs.needsOf(node);
    let pending: Promise<unknown>[] | undefined;
    for (const position of positions) {
      const known = this.shared?.fieldInputs?.[position];
      if (known) (pending ??= []).push(known.confirm(this.context));
      const reading = (this.readings[position] ??= this.read(position));
      if (reading !== READ) (pending ??= []).push(reading);
    }
    for (const { component, entryPoint } of dependencies) {
      const reading = component.forContext(this.context)[PREPARE]?.(entryPoint);
      if (reading) (pending ??= []).push(reading);
    }
    return pending && droppable(Promise.all(pending));
  }

  protected override present(error: unknown): unknown {
    return this.runs.present(error);
  }

  private read(position: number): Promise<void> {
    const { execution } = this;
    const { runner } = this.inputs;
    try {
      const value = this.valueAt(position);
      if (isThenable(value)) {
        return Promise.resolve(value).then((each) => runner.supply(execution, position, each));
      }
      runner.supply(execution, position, value);
      return READ;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  private valueAt(position: number): unknown {
    const { shared, context } = this;
    const reader = this.inputs.readers[position];
    if (!shared || !(reader instanceof InputReader) || reader.source.in !== 'context') {
      return reader.read(context, this.runs.http);
    }
    const input = ((shared.fieldInputs ??= [])[position] = new FieldInput(reader, context));
    return reader.check(input.raw);
  }
}
