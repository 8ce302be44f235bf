import {
  Module,
  type DynamicModule,
  type FactoryProvider,
  type Provider,
  type Type,
} from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost, ModuleRef, ModulesContainer } from '@nestjs/core';
import type { Boot } from '../boot/boot.js';
import { handoverOf, type EventualInjector, type Handover } from '../boot/injector.js';
import { BOOT_OPTIONS } from '../boot/options.js';
import { Startup } from '../boot/startup.js';
import { shutDownLast } from '../declare/nest-internals.js';
import { EventualWiringError, wiringError } from '../errors/errors.js';
import { inGraph } from '../errors/problem.js';
import { unknownOptions } from '../graph/policies.js';
import { Application } from './application.js';
import { graphModule, uniqueToken } from './graph-module.js';
import { Lifecycle } from './lifecycle.js';
import { OPTIONS_FACTORY, type EventualRootOptions } from './module-options.js';
import { EventualErrorFilter } from './request/eventual-error.filter.js';
import { transportHooks } from './request/transport-hooks.js';
import { APPLICATION, LIFECYCLE, OPTIONS, WIRING } from './tokens.js';
import { Container } from './wiring/container.js';
import { Wiring } from './wiring/wiring.js';

type Factory = Pick<FactoryProvider, 'inject' | 'useFactory'>;

/** The root's boot graph, and the providers that run the library in this application. */
export function rootModule(
  module: Type,
  options: EventualRootOptions,
  factory?: Factory,
): DynamicModule {
  const { completed, collections = [], monitors = [] } = options;
  const handover = completed && takeOver(completed);
  const graph = graphModule(module, options, {
    bindings: handover?.bindings ?? [],
    collections,
    options: factory ? undefined : options,
  });
  const monitorClasses = monitors.filter((monitor) => typeof monitor === 'function');
  const providers: Provider[] = [
    { provide: OPTIONS, ...(factory ? guarded(factory) : { useFactory: () => options }) },
    {
      // It does not wait for the options, whose factory may be part of a cycle.
      provide: WIRING,
      inject: [LIFECYCLE, ModulesContainer],
      useFactory: (lifecycle: Lifecycle, modules: ModulesContainer) =>
        lifecycle.guard(() => new Wiring(modules).verify()),
    },
    {
      provide: APPLICATION,
      inject: [LIFECYCLE, WIRING, OPTIONS, ModuleRef],
      useFactory: (...args: Parameters<typeof Application.create>) =>
        args[0].guard(() => Application.create(...args)),
    },
    transportHooks,
  ];
  return {
    ...graph,
    global: true,
    imports: [lifecycleModule(handover?.boot), ...graph.imports],
    providers: [...providers, ...monitorClasses, ...graph.providers],
    exports: [APPLICATION, ...monitorClasses, ...graph.exports],
  };
}

/** A module of its own, so that it can shut down after all that may be using a boot value. */
@Module({})
class EventualLifecycleModule {}

function lifecycleModule(completed: Boot | undefined): DynamicModule {
  const useFactory = (
    adapterHost: HttpAdapterHost,
    config: ApplicationConfig,
    modules: ModulesContainer,
    self: ModuleRef,
  ): Lifecycle => {
    if (completed) assertUnclosed(completed);
    shutDownLast(new Container(modules).moduleOf(self));
    // Not APP_FILTER: the filter added first is asked last, so the application's own go before it.
    config.addGlobalFilter(new EventualErrorFilter(adapterHost));
    return new Lifecycle(adapterHost, completed);
  };
  const inject = [HttpAdapterHost, ApplicationConfig, ModulesContainer, ModuleRef];
  return {
    module: EventualLifecycleModule,
    global: true,
    providers: [
      { provide: LIFECYCLE, inject, useFactory },
      { provide: uniqueToken(), useValue: null },
    ],
    exports: [LIFECYCLE],
  };
}

function guarded({ inject = [], useFactory }: Factory): Factory {
  if (typeof useFactory !== 'function') {
    throw wiringError('boot', {
      kind: 'invalid-option',
      where: 'EventualModule.forRootAsync()',
      message: 'EventualModule.forRootAsync() has no useFactory function.',
      remedy: 'Give it one that returns the options, or use forRoot().',
    });
  }
  return {
    // Last, so that Nest's own errors count the user's dependencies from 0.
    inject: [...inject, LIFECYCLE],
    useFactory: (...args: unknown[]) =>
      (args.pop() as Lifecycle).configure(OPTIONS_FACTORY, async () =>
        checkMade(await useFactory(...args)),
      ),
  };
}

/** The types cannot refuse what a function returns in excess, and it would silently do nothing. */
function checkMade(made: unknown): unknown {
  const flaws = unknownOptions(OPTIONS_FACTORY, Object(made) as object, BOOT_OPTIONS);
  if (flaws.length > 0) throw new EventualWiringError(flaws.map((flaw) => inGraph('boot', flaw)));
  return made;
}

function takeOver(completed: EventualInjector): Handover {
  const handover = handoverOf(completed);
  if (!handover) {
    throw badHandover(
      'is not the injector of an EventualBuilder',
      'Pass the result of `await builder.join()`.',
    );
  }
  // Nest can fail while it scans the modules, before there is a lifecycle to roll back.
  Startup.enlist(handover.boot);
  return handover;
}

function assertUnclosed(completed: Boot): void {
  if (!completed.closed) return;
  throw badHandover(
    'is an injector that has been closed, by its owner or by an earlier application',
    'Give each application the result of a new EventualBuilder.',
  );
}

function badHandover(what: string, remedy: string): Error {
  const where = 'EventualModule.forRoot()';
  const message = `The option completed ${what}.`;
  return wiringError('boot', { kind: 'invalid-option', where, message, remedy });
}
