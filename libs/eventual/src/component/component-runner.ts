import { EventualClosedError, EventualInputError } from '../errors/errors.js';
import { reachableFrom, type Graph, type Node } from '../graph/node.js';
import { compile, type Plan } from '../graph/plan.js';
import type { RunPolicies } from '../graph/run-options.js';
import { keyName, type Key } from '../keys/key.js';
import { droppable } from '../async/thenable.js';
import { executionOf, noSuchEntryPoint, RunHandle } from './run-handle.js';
import type { RunOptions } from './runner.js';
import { Execution, type Parent } from '../run/execution.js';
import type { RunRegistry } from '../run/run-registry.js';
import { ProduceCaller } from './produce-caller.js';
import { Labels } from '../run/monitor/labels.js';
import type { Elements } from '../run/each.js';
import { settingsOf, type Settings } from '../run/settings.js';
import type { Setup, Use } from '../run/setup.js';
import { Scheduler } from '../run/scheduler.js';

type Inputs = Readonly<Record<string, unknown>> | undefined;

/** A component's graph, tied to the singletons of one application and ready to run. */
export class ComponentRunner implements Setup<Execution> {
  readonly name: string;
  readonly labels: Labels;
  readonly policies: RunPolicies;
  readonly settings: Settings;
  private readonly supervised: boolean;
  /** `produce()` can never be asked for a second entry point, so each has a plan of its own. */
  private readonly entryPlans = new Map<string, Plan>();
  /** For each of those plans, the inputs that its entry point can never need. */
  private readonly unreached = new Map<Plan, ReadonlySet<Node>>();
  private elementPlan: Plan | undefined;
  private wholePlan: Plan | undefined;
  private readonly children = new Map<Node, ComponentRunner>();

  constructor(
    readonly graph: Graph,
    readonly registry: RunRegistry,
    /** The values of the keys that come from outside the graph. */
    private readonly singletons: ReadonlyMap<Key, unknown>,
    parent?: ComponentRunner,
  ) {
    const { concurrency, executor } = (this.policies = graph.policies);
    this.name = graph.name;
    this.settings = settingsOf(graph.policies, parent?.settings ?? registry);
    if (!parent) registry.methods.admit(graph, singletons.values());
    this.labels = new Labels(graph);
    this.supervised =
      (parent?.supervised ?? registry.monitors.length > 0) ||
      concurrency !== undefined ||
      executor !== undefined;
  }

  produce(
    entryPoint: string,
    inputs: Inputs,
    options?: RunOptions,
    parent?: Parent,
  ): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const plan = this.planFor(entryPoint);
      const execution = this.launch(plan, 'produce', inputs, options, parent);
      const slot = plan.roots[this.graph.inputs.length];
      const caller = new ProduceCaller(execution, resolve, reject);
      execution.produce(slot, caller);
    });
  }

  start(inputs: Inputs, options?: RunOptions, parent?: Parent): RunHandle {
    return new RunHandle(this.graph, this.launch(this.plan, 'start', inputs, options, parent));
  }

  /** The plan of a run that may be asked for anything. The inputs are its first roots. */
  get plan(): Plan {
    const { entryPoints, members, children } = this.graph;
    return (this.wholePlan ??= this.compile([
      ...entryPoints.values(),
      ...members.values(),
      ...children.keys(),
    ]));
  }

  childHandle(parent: Parent): object {
    const runner = this.runnerBelow(parent);
    const { present, holder } = parent;
    return {
      produce(entryPoint: string, inputs: Inputs, options?: RunOptions) {
        const produce = (): Promise<unknown> => {
          const result = runner.produce(entryPoint, inputs, options, parent);
          return present ? result.catch((error) => Promise.reject(present(error))) : result;
        };
        return holder?.wait('child', produce) ?? droppable(produce());
      },
      start: (inputs: Inputs, options?: RunOptions) => runner.start(inputs, options, parent),
    };
  }

  /** The graph of an `each` has one input, the item, and one entry point. */
  elements(parent: Parent): Elements {
    const runner = this.runnerBelow(parent);
    const plan = (runner.elementPlan ??= runner.compileEntry(
      [...runner.graph.entryPoints.keys()][0],
    ));
    const { 0: itemSlot, 1: goal } = plan.roots;
    return {
      goal,
      open(item) {
        const execution = new Execution(plan, runner, 'produce', parent);
        execution.supply(itemSlot, item);
        return execution;
      },
    };
  }

  /** Gives a run the input at `position` of the graph's inputs. */
  supply(execution: Execution, position: number, value: unknown): void {
    execution.supply(execution.plan.roots[position], value);
    const dependency = this.graph.inputs[position].dependency && executionOf(value);
    if (dependency && !execution.outcome) execution.onRelease(dependency.lease());
  }

  private runnerBelow({ run, anchor }: Parent): ComponentRunner {
    const { node } = run.plan.steps[anchor];
    let runner = this.children.get(node);
    if (!runner) {
      runner = new ComponentRunner(
        this.graph.children.get(node)!,
        this.registry,
        this.singletons,
        this,
      );
      this.children.set(node, runner);
    }
    return runner;
  }

  private planFor(entryPoint: string): Plan {
    return this.entryPlans.get(entryPoint) ?? this.compileEntry(entryPoint);
  }

  private launch(
    plan: Plan,
    use: Use,
    inputs: Inputs,
    options: RunOptions | undefined,
    parent: Parent | undefined,
  ): Execution {
    if (parent?.run.outcome) throw parent.run.refusal();
    if (parent?.holder?.failure) throw parent.holder.failure.reason;
    if (!parent && !this.registry.accepting) throw new EventualClosedError('application');
    const declared = this.graph.inputs;
    for (let at = 0; at < declared.length; at++) {
      const input = declared[at];
      if (input.inferred && this.unreached.get(plan)?.has(input.node)) continue;
      this.check(input, inputNamed(input.name, inputs));
    }

    const execution = new Execution(plan, this, use, parent);
    for (let at = 0; at < declared.length; at++) {
      this.supply(execution, at, inputNamed(declared[at].name, inputs));
    }
    execution.arm(options?.signal, options?.awaitAbandoned);
    return execution;
  }

  private check({ name, optional, dependency }: Graph['inputs'][number], value: unknown): void {
    let message: string | undefined;
    if (value === undefined) {
      if (!optional) message = 'it is required, and was missing or undefined';
    } else if (dependency && !isRunOf(dependency, value)) {
      message = `it must be a run of ${keyName(dependency)}, from its start() or forContext()`;
    }
    if (message) throw new EventualInputError(this.name, name, [{ message, path: [] }]);
  }

  private compileEntry(entryPoint: string): Plan {
    const node = this.graph.entryPoints.get(entryPoint);
    if (!node) throw noSuchEntryPoint(this.graph, entryPoint);
    let plan = this.compile([node]);
    if (this.registry.monitors.length === 0) plan = Scheduler.primed(plan, plan.slots.get(node)!);
    this.entryPlans.set(entryPoint, plan);
    const reached = reachableFrom([node]);
    const inputs = this.graph.inputs.map((input) => input.node);
    this.unreached.set(plan, new Set(inputs.filter((input) => !reached.has(input))));
    return plan;
  }

  private compile(roots: readonly Node[]): Plan {
    return compile([...this.graph.inputs.map((input) => input.node), ...roots], {
      given: (node) => (node.kind === 'provider' ? this.singletons.get(node.key!) : node.constant),
      supervised: this.supervised,
    });
  }
}

/** Inherited getters count, but not what every object inherits, such as `constructor`. */
function inputNamed(name: string, inputs: Inputs): unknown {
  const value = inputs?.[name];
  const mayBeBuiltIn = typeof value === 'function' || name === '__proto__';
  if (!inputs || !mayBeBuiltIn) return value;
  return name in Object.prototype && !Object.hasOwn(inputs, name) ? undefined : value;
}

/** Anything with a `get` will do as a test double; a real run must be of the right component. */
function isRunOf(component: Key, value: unknown): boolean {
  const execution = executionOf(value);
  if (!execution) return typeof (value as { get?: unknown } | null)?.get === 'function';
  const { key } = execution.setup.labels.graph;
  return key === component || Object.prototype.isPrototypeOf.call(component, key!);
}
