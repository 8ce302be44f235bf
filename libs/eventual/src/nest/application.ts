import { Logger } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { Boot } from '../boot/boot.js';
import type { OnDisconnect } from '../declare/on-disconnect.js';
import { wiringError } from '../errors/errors.js';
import type { Key } from '../keys/key.js';
import { RunRegistry } from '../run/run-registry.js';
import { ApplicationCache } from '../component/eventual-cache.js';
import { ComponentRunner } from '../component/component-runner.js';
import { droppable, ignore } from '../async/thenable.js';
import type { Lifecycle } from './lifecycle.js';
import type { EventualRootOptions } from './module-options.js';
import { loadMonitors } from './monitors.js';
import { loadOptions } from './options-provider.js';
import { APPLICATION } from './tokens.js';
import type { BootWiring } from './wiring/wire-boot.js';
import { missingRoot, type Wiring } from './wiring/wiring.js';

interface Started {
  readonly boot: Boot;
  /** Rejects after everything that the failure concerns has been rolled back. */
  readonly done: Promise<void>;
}

/** The library as it runs in one Nest application: what its providers and components call. */
export class Application {
  /** Tells it from what `useMocker` makes up for a provider that is missing. */
  readonly token = APPLICATION;
  /** The root's setting. A component's own comes before it. */
  readonly onDisconnect: OnDisconnect | undefined;
  readonly cache: ApplicationCache;
  private readonly boots = new WeakMap<BootWiring, Started>();

  private constructor(
    private readonly lifecycle: Lifecycle,
    readonly wiring: Wiring,
    private readonly options: EventualRootOptions,
    private readonly registry: RunRegistry,
  ) {
    this.onDisconnect = wiring.container.settings.onDisconnect;
    this.cache = new ApplicationCache(registry.methods, () => wiring.componentGraphs);
  }

  static async create(
    lifecycle: Lifecycle,
    wiring: Wiring,
    rootRef: ModuleRef,
  ): Promise<Application> {
    const { container } = wiring;
    const root = container.moduleOf(rootRef);
    const options = await loadOptions(container, root);
    const monitors = await loadMonitors(container, root, options.monitors ?? []);
    const registry = new RunRegistry(new Logger('Eventual'), {
      monitors,
      gracePeriod: options.gracePeriod,
    });
    lifecycle.manage(registry, options.shutdownTimeout);
    return new Application(lifecycle, wiring, options, registry);
  }

  /** Resolves when the boot that the module belongs to is done. */
  booted(moduleRef: ModuleRef): Promise<void> {
    return this.start(this.wiring.bootOf(moduleRef)).done;
  }

  /** One exposed value, as soon as it is ready. */
  exposed(moduleRef: ModuleRef, key: Key): Promise<unknown> {
    const wired = this.wiring.bootOf(moduleRef);
    const { boot, done } = this.start(wired);
    const provider = this.wiring.container.moduleOf(moduleRef).providers.get(key)!;
    return boot.get(wired.exposed.get(provider)!, ignore).catch(async (error: unknown) => {
      await done;
      throw error;
    });
  }

  runner(
    moduleRef: ModuleRef,
    component: Key,
    singletons: ReadonlyMap<Key, unknown>,
  ): ComponentRunner {
    return new ComponentRunner(
      this.wiring.graphOf(moduleRef, component),
      this.registry,
      singletons,
    );
  }

  private start(wired: BootWiring): Started {
    let started = this.boots.get(wired);
    if (started) return started;
    const { lifecycle, wiring, options, registry } = this;
    lifecycle.assertOpen();
    const source = { graph: wired.graph, consumersOf: wiring.consumersOf.bind(wiring, wired) };
    const boot = new Boot(source, options, registry.monitors, registry.log);
    const done = wired === wiring.boots[0] ? lifecycle.booting(boot) : lifecycle.adopt(boot);
    this.boots.set(wired, (started = { boot, done: droppable(done) }));
    boot.start();
    return started;
  }
}

export function requireApplication(
  application: Application | undefined,
  where: string,
): Application {
  if (application?.token !== APPLICATION) throw wiringError(where, missingRoot(where));
  return application;
}
