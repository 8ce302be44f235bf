import { Logger } from '@nestjs/common';
import { Injector } from '../boot/injector.js';
import { ownerBinding, startStandalone } from '../boot/standalone.js';
import { readComponent } from '../declare/read-component.js';
import { EventualWiringError } from '../errors/errors.js';
import type { Binding, ComponentRecord } from '../graph/binding.js';
import { linkComponent } from '../graph/link-component.js';
import { allNodes } from '../graph/node.js';
import { keyName, type Key } from '../keys/key.js';
import { singletonNode } from '../nest/wiring/wire-component.js';
import type { Runner } from '../run/component.js';
import { Host } from '../run/host.js';
import { Program } from '../run/program.js';
import { GIVE_IT, Replacements } from './replacements.js';

/** A component without its ties to Nest and to requests. */
export type TestedComponent<Component> = Pick<
  Component,
  keyof Runner<never, never> & keyof Component
>;

export class ComponentTest<Component> extends Replacements {
  constructor(private readonly type: Key<Component>) {
    super();
  }

  /** Checks the graph, and builds the producer modules that it still needs. */
  async compile(): Promise<TestedComponent<Component>> {
    const asked = new Set<Key>();
    const record = this.swapRecord(readComponent(this.type, this.swapModule), asked);
    const outside = new Map<Key, Binding>();
    const { graph, problems } = linkComponent(record, {
      find: ({ key }, asker) => {
        const binding = this.values.get(key) ?? (asker.forOwner ? ownerBinding(key) : undefined);
        if (binding) outside.set(key, { ...binding, exposed: true });
        return binding && singletonNode(key, asker);
      },
      hint: () => ({ remedy: GIVE_IT }),
      known: () => this.values.keys(),
    });
    if (problems.length > 0) throw new EventualWiringError(problems);
    const inputs = allNodes(graph).flatMap(({ kind, key }) => (kind === 'input' ? key! : []));
    this.assertAllUsed(keyName(this.type), asked, inputs);

    const bindings = [...new Map([...this.values, ...outside]).values()];
    const { boot, exposed } = startStandalone(bindings, { report: false }, [], GIVE_IT);
    await boot.done;
    const injector = new Injector(boot, exposed);
    const singletons = new Map(Array.from(outside.keys(), (key) => [key, injector.get(key)]));
    const program = new Program(graph, new Host(new Logger('Eventual'), this.monitors), singletons);
    const runner: Runner<Record<string, unknown>, Record<string, unknown>> = {
      produce: (entryPoint, inputs, options) => program.produce(entryPoint, inputs, options),
      start: (inputs, options) => program.start(inputs, options),
    };
    return runner as unknown as TestedComponent<Component>;
  }

  /** Also gathers the keys that entry points, members and the modules' constructors ask for. */
  private swapRecord(record: ComponentRecord, asked: Set<Key>): ComponentRecord {
    const askers = [...record.modules.map(ownerBinding), ...record.members.values()];
    for (const { key } of [
      ...askers.flatMap(({ needs }) => needs),
      ...record.entryPoints.values(),
    ]) {
      asked.add(key);
    }
    return {
      ...record,
      bindings: this.swapBindings(record.bindings),
      subcomponents: record.subcomponents.map((child) => this.swapRecord(child, asked)),
    };
  }
}

/** Runs a component with no Nest application, with any of its keys or producer modules replaced. */
export function testComponent<Component>(type: Key<Component>): ComponentTest<Component> {
  return new ComponentTest(type);
}
