import { EventualCancelledError, wiringError } from '../errors/errors.js';
import type { Graph, Node } from '../graph/node.js';
import type { Outcome } from '../policies/dispose.js';
import { childOfElements } from '../graph/placement-problems.js';
import { unknownEntryPoint } from '../graph/problems.js';
import { keyName, type Key } from '../keys/key.js';
import type { Run } from './runner.js';
import type { Execution } from '../run/execution.js';
import type { Waiter } from '../run/waiters.js';
import { droppable, ignore } from '../async/thenable.js';

/** Under this key a run shows its execution, to either build of the library. */
export const EXECUTION = Symbol.for('nestjs-eventual.execution');

/** The face that an execution shows to users. */
export class RunHandle implements Run {
  constructor(
    protected readonly graph: Graph,
    protected readonly execution: Execution,
  ) {}

  get [EXECUTION](): Execution {
    return this.execution;
  }

  get(entryPoint: string): Promise<unknown> {
    const node = this.graph.entryPoints.get(entryPoint);
    if (!node) return Promise.reject(noSuchEntryPoint(this.graph, entryPoint));
    return this.wait(node);
  }

  child<Handle>(subcomponent: abstract new (...args: never) => Handle): Handle {
    const { graph } = this;
    const node = [...graph.children.keys()].find(({ key }) => key === subcomponent);
    if (graph.childrenOfElements.has(subcomponent)) {
      throw wiringError(graph.name, childOfElements(graph.name, subcomponent));
    }
    if (!node) throw this.notListed(subcomponent, 'subcomponents');
    const link = {
      anchor: this.slotOf(node),
      inputsRead: this.readInputs(node),
      present: (error: unknown) => this.present(error),
    };
    return this.execution.childHandle(link) as Handle;
  }

  async injectMembers<Target extends object>(target: Target): Promise<Target> {
    const { members } = this.graph;
    let type = target.constructor as Key | null;
    while (type && !members.has(type)) type = Object.getPrototypeOf(type) as Key | null;
    if (!type) throw this.notListed(target.constructor, 'members');
    const node = members.get(type)!;
    const inject = (await this.wait(node)) as (
      target: object,
      signal: () => AbortSignal,
    ) => unknown;
    // The methods are called outside any attempt, so the run's end is what unsubscribes them.
    const controller = new AbortController();
    const stop = (): void => controller.abort(new EventualCancelledError(node.name));
    const unlisten = this.execution.onClose(stop);
    if (this.execution.outcome) stop();
    try {
      await inject(target, () => controller.signal);
    } finally {
      unlisten();
    }
    return target;
  }

  close(outcome: Outcome = this.execution.outcomeSoFar): Promise<void> {
    return new Promise((resolve, reject) =>
      this.execution.close(outcome, undefined, (error) => (error ? reject(error) : resolve())),
    );
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** A run that is not given its inputs at the start reads here those that `node` needs. */
  protected readInputs(_node: Node): Promise<unknown> | undefined {
    return undefined;
  }

  /** The error as this run's callers should see it. */
  protected present(error: unknown): unknown {
    const present = this.execution.parent?.present;
    return present ? present(error) : error;
  }

  private slotOf(node: Node): number {
    return this.execution.plan.slots.get(node)!;
  }

  private wait(node: Node): Promise<unknown> {
    const ask = (): Promise<unknown> =>
      new Promise((resolve, reject) => this.request(node, resolve, reject));
    return this.execution.parent?.holder?.wait('child', ask) ?? droppable(ask());
  }

  private request(node: Node, deliver: Waiter['resolve'], refuse: Waiter['reject']): void {
    const { execution } = this;
    const slot = this.slotOf(node);
    const waiter = execution.entryPointAsked(slot, {
      resolve: (value) => {
        execution.entryPointSettled(false);
        deliver(value);
      },
      reject: (error) => {
        execution.entryPointSettled(true);
        refuse(this.present(error));
      },
    });
    const reading = execution.outcome ? undefined : this.readInputs(node);
    if (!reading) return execution.request(slot, waiter);

    // So that the deadline and a cancellation also end the wait for a slow validator.
    const standIn: Waiter = { resolve: ignore, reject: (error) => refuse(this.present(error)) };
    execution.watch(slot, standIn);
    reading.then(
      () => {
        execution.unwatch(slot, standIn);
        execution.request(slot, waiter);
      },
      (error) => {
        execution.unwatch(slot, standIn);
        waiter.reject(error);
      },
    );
  }

  private notListed(type: unknown, list: string): Error {
    const { name } = this.graph;
    return wiringError(name, {
      kind: 'invalid-declaration',
      where: name,
      key: keyName(type),
      message: `${keyName(type)} is not among the ${list} of ${name}.`,
      remedy: `Add it to the ${list} option.`,
    });
  }
}

export function noSuchEntryPoint({ name, entryPoints }: Graph, entryPoint: string): Error {
  return wiringError(name, unknownEntryPoint(name, name, entryPoint, entryPoints.keys()));
}

export function executionOf(run: unknown): Execution | undefined {
  return (run as Partial<RunHandle> | undefined)?.[EXECUTION];
}
