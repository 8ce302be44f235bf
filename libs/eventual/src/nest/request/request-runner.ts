import type { ExecutionContext } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { EventualClosedError, EventualInputError } from '../../errors/errors.js';
import type { InputRecord } from '../../graph/binding.js';
import { reachableFrom, type Node } from '../../graph/node.js';
import type { Key } from '../../keys/key.js';
import { ComponentRun } from '../../run/component-run.js';
import type { Run } from '../../run/component.js';
import { Execution } from '../../run/execution.js';
import type { Program } from '../../run/program.js';
import { droppable, isThenable } from '../../run/thenable.js';
import { sourcesOf } from './from.js';
import { InputReader } from './input-reader.js';
import type { RequestScope } from './request-scope.js';
import { requestScopeOf } from './transports.js';

type Read = (context: ExecutionContext) => unknown;

/** Gives each request its one run of a component. */
export class RequestRunner {
  /** By the position of the input in the graph. */
  readonly reads: readonly Read[];
  private readonly needs = new Map<Node, readonly number[]>();

  constructor(
    readonly program: Program,
    singletons: ReadonlyMap<Key, unknown>,
    moduleRef: ModuleRef,
  ) {
    const { name, inputs, key } = program.graph;
    const sources = sourcesOf(key!);
    this.reads = inputs.map((input): Read => {
      const source = sources.get(input.name);
      if (!source)
        return sourceless(name, input, input.dependency && singletons.get(input.dependency));
      const reader = new InputReader(name, input, source, moduleRef);
      return (context) => reader.read(context);
    });
  }

  runFor(context: ExecutionContext): Run {
    const scope = requestScopeOf(context);
    return scope.find(this) ?? this.start(scope, context);
  }

  /** The positions of the inputs that `node` may come to need, lazy branches and children included. */
  inputsOf(node: Node): readonly number[] {
    let positions = this.needs.get(node);
    if (!positions) {
      const reached = reachableFrom([node]);
      positions = this.program.graph.inputs.flatMap((input, at) =>
        reached.has(input.node) ? at : [],
      );
      this.needs.set(node, positions);
    }
    return positions;
  }

  private start(scope: RequestScope, context: ExecutionContext): Run {
    const { program } = this;
    const execution = new Execution(program.plan, program, true);
    const run = new RequestRun(this, execution, scope, context);
    if (program.host.accepting) execution.limit(undefined);
    else execution.abort('cancelled', new EventualClosedError('application'));
    scope.add(this, run, execution);
    return run;
  }
}

/** A dependency is filled with the same request's run of that component. */
function sourceless(component: string, input: InputRecord, dependency: unknown): Read {
  const other = dependency as { forContext(context: ExecutionContext): Run } | undefined;
  if (other) return (context) => other.forContext(context);
  const message = input.dependency
    ? 'the component that it takes a run of is not a provider of this module'
    : `it is not in the request option of ${component}`;
  return () => {
    if (!input.optional)
      throw new EventualInputError(component, input.name, [{ message, path: [] }]);
  };
}

const READ = Promise.resolve();

class RequestRun extends ComponentRun {
  /** By the position of the input: `READ`, or the reading if it is async or has failed. */
  private readonly readings: (Promise<void> | undefined)[] = [];

  constructor(
    private readonly runner: RequestRunner,
    execution: Execution,
    private readonly scope: RequestScope,
    private readonly context: ExecutionContext,
  ) {
    super(runner.program, execution);
  }

  protected override readInputs(node: Node): Promise<unknown> | undefined {
    let pending: Promise<void>[] | undefined;
    for (const position of this.runner.inputsOf(node)) {
      const reading = (this.readings[position] ??= this.read(position));
      if (reading !== READ) (pending ??= []).push(reading);
    }
    return pending && droppable(Promise.all(pending));
  }

  protected override present(error: unknown): unknown {
    return this.scope.present(error);
  }

  private read(position: number): Promise<void> {
    const { program, execution } = this;
    try {
      const value = this.runner.reads[position](this.context);
      if (isThenable(value)) {
        return Promise.resolve(value).then((each) => program.supply(execution, position, each));
      }
      program.supply(execution, position, value);
      return READ;
    } catch (error) {
      return Promise.reject(error);
    }
  }
}
