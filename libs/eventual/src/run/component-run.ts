import { wiringError } from '../errors/errors.js';
import type { Node } from '../graph/node.js';
import type { Outcome } from '../graph/policies.js';
import { keyName, type Key } from '../keys/key.js';
import { waitFor } from './arguments.js';
import type { Run } from './component.js';
import type { Execution } from './execution.js';
import type { Program } from './program.js';
import type { Waiter } from './waiters.js';
import { ignore } from './thenable.js';

/** Under this key a run shows its execution, to either build of the library. */
export const EXECUTION = Symbol.for('nestjs-eventual.execution');

/** The face that an execution shows to users. */
export class ComponentRun implements Run {
  constructor(
    protected readonly program: Program,
    protected readonly execution: Execution,
  ) {}

  get [EXECUTION](): Execution {
    return this.execution;
  }

  get(entryPoint: string): Promise<unknown> {
    const node = this.program.graph.entryPoints.get(entryPoint);
    if (!node) return Promise.reject(this.program.noSuchEntryPoint(entryPoint));
    return this.wait(node);
  }

  child<Handle>(subcomponent: abstract new (...args: never) => Handle): Handle {
    const { graph } = this.program;
    const node = [...graph.children.keys()].find(({ key }) => key === subcomponent);
    if (!node) throw this.notListed(subcomponent, 'subcomponents');
    const link = {
      run: this.execution,
      anchor: this.slotOf(node),
      inputsRead: this.readInputs(node),
      present: (error: unknown) => this.present(error),
    };
    return this.program.childHandle(link) as Handle;
  }

  async injectMembers<Target extends object>(target: Target): Promise<Target> {
    const { members } = this.program.graph;
    let type = target.constructor as Key | null;
    while (type && !members.has(type)) type = Object.getPrototypeOf(type) as Key | null;
    if (!type) throw this.notListed(target.constructor, 'members');
    const inject = (await this.wait(members.get(type)!)) as (target: object) => unknown;
    await inject(target);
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
    return this.execution.scheduler.plan.slots.get(node)!;
  }

  private wait(node: Node): Promise<unknown> {
    const ask = (): Promise<unknown> =>
      new Promise((resolve, reject) => this.request(node, resolve, reject));
    return waitFor(this.execution.parent?.permit, ask);
  }

  private request(node: Node, deliver: Waiter['resolve'], refuse: Waiter['reject']): void {
    const { execution } = this;
    const slot = this.slotOf(node);
    const waiter: Waiter = {
      resolve: (value) => {
        execution.pending--;
        deliver(value);
      },
      reject: (error) => {
        execution.pending--;
        execution.failed = true;
        refuse(this.present(error));
      },
    };
    execution.pending++;
    const reading = execution.outcome ? undefined : this.readInputs(node);
    if (!reading) return execution.request(slot, waiter);

    // So that the deadline and a cancellation also end the wait for a slow validator.
    const standIn: Waiter = { resolve: ignore, reject: (error) => refuse(this.present(error)) };
    execution.scheduler.watch(slot, standIn);
    void reading
      .finally(() => execution.scheduler.unwatch(slot, standIn))
      .then(
        () => execution.request(slot, waiter),
        (error) => waiter.reject(error),
      );
  }

  private notListed(type: unknown, list: string): Error {
    const { name } = this.program;
    return wiringError(name, {
      kind: 'invalid-declaration',
      where: name,
      key: keyName(type),
      message: `${keyName(type)} is not among the ${list} of ${name}.`,
      remedy: `Add it to the ${list} option.`,
    });
  }
}

export function executionOf(run: unknown): Execution | undefined {
  return (run as Partial<ComponentRun> | undefined)?.[EXECUTION];
}
