import type { ExecutionContext } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { definitionOf } from '../../declare/component-options.js';
import { onDisconnectOf, type OnDisconnect } from '../../declare/on-disconnect.js';
import { EventualClosedError, EventualInputError } from '../../errors/errors.js';
import { listing } from '../../errors/listing.js';
import type { InputRecord } from '../../graph/binding.js';
import { reachableFrom, type Node } from '../../graph/node.js';
import type { Key } from '../../keys/key.js';
import type { Run } from '../../component/runner.js';
import { Execution } from '../../run/execution.js';
import type { ComponentRunner } from '../../component/component-runner.js';
import { sourcesOf } from '../handlers/from.js';
import { Handling } from './http/handling.js';
import { InputReader } from './input-reader.js';
import type { Supplier } from './input-readings.js';
import { originOf } from './origin.js';
import { RequestRunHandle, SHARED } from './request-run-handle.js';
import type { Dependency, Needs, RequestInputs } from './request-run-handle.js';
import type { Participant, RequestRuns } from './request-runs.js';
import { needsWatchedHandlers, UNWATCHED_HANDLERS, watchHandlers } from './transport-hooks.js';
import { handlerNameOf, requestRunsOf } from './transports.js';

/** Gives each request its one run of a component. */
export class RequestRunner implements RequestInputs, Participant {
  readonly onDisconnect: OnDisconnect;
  /** By the position of the input in the graph. */
  readonly readers: readonly (InputReader | Supplier)[];
  /** By input: the components whose run for the same request fills it. */
  private readonly dependencies = new Map<string, Dependency>();
  private readonly needs = new Map<Node, Needs>();
  /** Whether an input can depend on which resolver of a GraphQL operation reads it. */
  private readonly variesByField: boolean;
  private readonly watchesHandlers: boolean;
  /** The warnings that have been logged, none of which is repeated. */
  private readonly warned = new Set<string>();

  constructor(
    readonly runner: ComponentRunner,
    singletons: ReadonlyMap<Key, unknown>,
    moduleRef: ModuleRef,
    /** The setting of the application. */
    onDisconnect: OnDisconnect | undefined,
  ) {
    const { name, inputs, key } = runner.graph;
    this.onDisconnect = onDisconnectOf(key!) ?? onDisconnect ?? 'cancel';
    this.watchesHandlers = needsWatchedHandlers(runner.graph, onDisconnect);
    // A module that is loaded lazily may be the first to need it.
    if (this.watchesHandlers) watchHandlers();
    const sources = sourcesOf(runner.graph);
    this.readers = inputs.map((input) => {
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

  dependsOn(other: RequestRunner): boolean {
    // A subclass of a component, or a provider that stands in for it, shares its definition.
    const wanted = definitionOf(other.runner.graph.key);
    const reaches = (component: unknown): boolean =>
      Object.values(definitionOf(component)?.options.dependencies ?? {}).some(
        (each) => definitionOf(each) === wanted || reaches(each),
      );
    return reaches(this.runner.graph.key);
  }

  handlerReached(context: ExecutionContext): void {
    if (!this.watchesHandlers || context.getType() !== 'http') return;
    if (Handling.find(context.getArgByIndex(0))?.hasBegun) return;
    this.warnOnce(
      'unwatched',
      `Nest called ${handlerNameOf(context)} without the wrapper that tells ${this.runner.name} ` +
        `when a handler is done, ${UNWATCHED_HANDLERS.effect} ${UNWATCHED_HANDLERS.remedy}`,
    );
  }

  inputCameLate(context: ExecutionContext, input: string, methods: readonly string[]): void {
    const route = handlerNameOf(context);
    this.warnOnce(
      `${route} ${input}`,
      `In ${route}, the input "${input}" of ${this.runner.name} appeared after ${listing(methods)} ` +
        'had been called without it, so a guard may have approved something other than what the ' +
        'handler gets. Supply the input before the run is first asked for what needs it.',
    );
  }

  private warnOnce(topic: string, message: string): void {
    if (this.warned.has(topic)) return;
    this.warned.add(topic);
    this.runner.registry.log.warn(message);
  }

  private start(runs: RequestRuns, context: ExecutionContext): RequestRunHandle {
    const { runner } = this;
    const execution = new Execution(runner.plan, runner, 'request');
    execution.recorder?.note({ type: 'run.served', origin: originOf(context) });
    const run = new RequestRunHandle(this, execution, runs, context);
    if (runner.registry.accepting) execution.arm();
    else execution.abort('cancelled', new EventualClosedError('application'));
    runs.add(this, run, execution);
    return run;
  }
}

function runOf(dependency: Dependency): Supplier {
  return (context) => {
    const run = dependency.forContext(context);
    return run[SHARED] ?? run;
  };
}

function sourceless(component: string, input: InputRecord): Supplier {
  const message = input.dependency
    ? 'the component that it takes a run of is not a provider of this module'
    : `it is not in the request option of ${component}`;
  return () => {
    if (input.optional) return undefined;
    throw new EventualInputError(component, input.name, [{ message, path: [] }]);
  };
}
