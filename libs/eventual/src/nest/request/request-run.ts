import type { ExecutionContext } from '@nestjs/common';
import type { Node } from '../../graph/node.js';
import { ComponentRun } from '../../run/component-run.js';
import type { Run } from '../../run/component.js';
import type { Execution } from '../../run/execution.js';
import { droppable, isThenable } from '../../run/thenable.js';
import { FieldInput } from './field-input.js';
import { InputReader } from './input-reader.js';
import type { RequestRunner } from './request-runner.js';
import type { RequestScope } from './request-scope.js';

const PREPARE = Symbol.for('nestjs-eventual.prepare');
export const SHARED = Symbol.for('nestjs-eventual.shared-run');

/** What a dependent asks of a run. A test double has none of it. */
export type DependencyRun = Run & Partial<Pick<RequestRun, typeof PREPARE | typeof SHARED>>;

const READ = Promise.resolve();

/** A run that reads each input from its request when something first needs it. */
export class RequestRun extends ComponentRun {
  /** By the position of the input: `READ`, or the reading if it is async or has failed. */
  private readonly readings: (Promise<void> | undefined)[];
  private fieldInputs: (FieldInput | undefined)[] | undefined;

  constructor(
    private readonly runner: RequestRunner,
    execution: Execution,
    private readonly scope: RequestScope,
    private readonly context: ExecutionContext,
    /** Set when this is one resolver's view of its operation's run. */
    private readonly shared?: RequestRun,
  ) {
    super(runner.program, execution);
    this.readings = shared?.readings ?? [];
  }

  get [SHARED](): RequestRun {
    return this.shared ?? this;
  }

  /** The same run, reading its inputs from another resolver's context. */
  seenFrom(context: ExecutionContext): RequestRun {
    return new RequestRun(this.runner, this.execution, this.scope, context, this);
  }

  /** Reads the inputs of an entry point, and starts nothing. */
  [PREPARE](entryPoint: string): Promise<unknown> | undefined {
    return this.readInputs(this.program.graph.entryPoints.get(entryPoint)!);
  }

  protected override readInputs(node: Node): Promise<unknown> | undefined {
    const { positions, dependencies } = this.runner.needsOf(node);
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
    return this.scope.present(error);
  }

  private read(position: number): Promise<void> {
    const { program, execution } = this;
    try {
      const value = this.valueAt(position);
      if (isThenable(value)) {
        return Promise.resolve(value).then((each) => program.supply(execution, position, each));
      }
      program.supply(execution, position, value);
      return READ;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  private valueAt(position: number): unknown {
    const { shared, context } = this;
    const reader = this.runner.readers[position];
    if (!shared || !(reader instanceof InputReader) || reader.source.in !== 'context') {
      return reader.read(context, this.scope.http);
    }
    const input = ((shared.fieldInputs ??= [])[position] = new FieldInput(reader, context));
    return reader.check(input.raw);
  }
}
