import type { ExecutionContext } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { EventualClosedError, EventualInputError } from '../../errors/errors.js';
import type { InputRecord } from '../../graph/binding.js';
import { allNodes, reachableFrom, type Node } from '../../graph/node.js';
import type { Key } from '../../keys/key.js';
import type { Run } from '../../component/runner.js';
import { Execution } from '../../run/execution.js';
import type { ComponentRunner } from '../../component/component-runner.js';
import { sourcesOf } from '../handlers/from.js';
import { InputReader } from './input-reader.js';
import { RequestRunHandle, SHARED } from './request-run-handle.js';
import type { Dependency, Needs, Reader, RequestInputs } from './request-run-handle.js';
import type { RequestRuns } from './request-runs.js';
import { watchHandlers } from './transport-hooks.js';
import { requestRunsOf } from './transports.js';

/** Gives each request its one run of a component. */
export class RequestRunner implements RequestInputs {
  /** By the position of the input in the graph. */
  readonly readers: readonly Reader[];
  /** By input: the components whose run for the same request fills it. */
  private readonly dependencies = new Map<string, Dependency>();
  private readonly needs = new Map<Node, Needs>();
  /** Whether an input can depend on which resolver of a GraphQL operation reads it. */
  private readonly variesByField: boolean;

  constructor(
    readonly runner: ComponentRunner,
    singletons: ReadonlyMap<Key, unknown>,
    moduleRef: ModuleRef,
  ) {
    const { name, inputs } = runner.graph;
    // A value must not be disposed under the handler, so we have to learn when that is done.
    if (allNodes(runner.graph).some(({ policies }) => policies.dispose)) watchHandlers();
    const sources = sourcesOf(runner.graph);
    this.readers = inputs.map((input): Reader => {
      const source = sources.get(input.name);
      if (source) return new InputReader(name, input, source, moduleRef);
      const other =
        input.dependency && (singletons.get(input.dependency) as Dependency | undefined);
      if (!other) return sourceless(name, input);
      this.dependencies.set(input.name, other);
      return runOf(other);
    });
    this.variesByField =
      this.dependencies.size > 0 || [...sources.values()].some((each) => each?.in === 'context');
  }

  runFor(context: ExecutionContext): Run {
    const runs = requestRunsOf(context, this.runner.name);
    const run = (runs.find(this) as RequestRunHandle | undefined) ?? this.start(runs, context);
    const isField = this.variesByField && context.getType<string>() === 'graphql';
    return isField ? run.seenFrom(context) : run;
  }

  needsOf(node: Node): Needs {
    let needs = this.needs.get(node);
    if (!needs) {
      const reached = reachableFrom([node]);
      const { inputs } = this.runner.graph;
      needs = {
        positions: inputs.flatMap((input, at) => (reached.has(input.node) ? at : [])),
        dependencies: [...reached].flatMap(({ binding, graph }) => {
          const through = graph === this.runner.graph ? binding?.through : undefined;
          const component = through && this.dependencies.get(through.input);
          return component ? { component, entryPoint: through.entryPoint } : [];
        }),
      };
      this.needs.set(node, needs);
    }
    return needs;
  }

  private start(runs: RequestRuns, context: ExecutionContext): RequestRunHandle {
    const { runner } = this;
    const execution = new Execution(runner.plan, runner, 'request');
    const run = new RequestRunHandle(this, execution, runs, context);
    if (runner.registry.accepting) execution.arm();
    else execution.abort('cancelled', new EventualClosedError('application'));
    runs.add(this, run, execution);
    return run;
  }
}

function runOf(dependency: Dependency): Reader {
  return {
    read(context) {
      const run = dependency.forContext(context);
      return run[SHARED] ?? run;
    },
  };
}

function sourceless(component: string, input: InputRecord): Reader {
  const message = input.dependency
    ? 'the component that it takes a run of is not a provider of this module'
    : `it is not in the request option of ${component}`;
  return {
    read() {
      if (input.optional) return undefined;
      throw new EventualInputError(component, input.name, [{ message, path: [] }]);
    },
  };
}
