import type { DynamicModule, FactoryProvider, Provider, Type } from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost, ModuleRef, ModulesContainer } from '@nestjs/core';
import { handoverOf } from '../boot/injector.js';
import { wiringError } from '../errors/errors.js';
import { Application } from './application.js';
import { graphModule } from './graph-module.js';
import { Lifecycle } from './lifecycle.js';
import type { EventualRootOptions } from './module-options.js';
import { EventualErrorFilter } from './request/eventual-error.filter.js';
import { APPLICATION, LIFECYCLE, OPTIONS, WIRING } from './tokens.js';
import { Wiring } from './wiring/wiring.js';

/** The root's boot graph, and the providers that run the library in this application. */
export function rootModule(
  module: Type,
  options: EventualRootOptions,
  factory?: Pick<FactoryProvider, 'inject' | 'useFactory'>,
): DynamicModule {
  const { completed, collections = [], monitors = [] } = options;
  const handover = completed && handoverOf(completed);
  if (completed && !handover) {
    throw wiringError('boot', {
      kind: 'invalid-option',
      where: 'EventualModule.forRoot()',
      message: 'The option completed is not the injector of an EventualBuilder.',
      remedy: 'Pass the result of `await builder.join()`.',
    });
  }
  const graph = graphModule(module, options, {
    bindings: handover?.bindings ?? [],
    collections,
    options: factory ? undefined : options,
  });
  const monitorClasses = monitors.filter((monitor) => typeof monitor === 'function');
  const providers: Provider[] = [
    { provide: OPTIONS, ...(factory ?? { useFactory: () => options }) },
    {
      provide: LIFECYCLE,
      inject: [HttpAdapterHost, ApplicationConfig],
      useFactory: (adapterHost: HttpAdapterHost, config: ApplicationConfig) => {
        // Not APP_FILTER: the filter added first is asked last, so the application's own go before it.
        config.addGlobalFilter(new EventualErrorFilter(adapterHost));
        return new Lifecycle(adapterHost, handover?.boot);
      },
    },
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
  ];
  return {
    ...graph,
    global: true,
    providers: [...providers, ...monitorClasses, ...graph.providers],
    exports: [APPLICATION, ...monitorClasses, ...graph.exports],
  };
}
