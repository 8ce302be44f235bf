import { Module, type DynamicModule, type Provider } from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost, ModuleRef, ModulesContainer } from '@nestjs/core';
import type { Boot } from '../boot/boot.js';
import { uniqueToken } from './graph-module.js';
import { placeAt, type End } from './internals/shutdown-order.js';
import { Lifecycle } from './lifecycle.js';
import { EventualErrorFilter } from './request/eventual-error.filter.js';
import { LIFECYCLE } from './tokens.js';
import { Container } from './wiring/container.js';

@Module({})
class EventualLifecycleModule {}

@Module({})
class EventualShutdownModule {}

/**
 * Two modules, so that the library has a shutdown hook before those of all other modules, to wait
 * for runs, and one after them, to dispose boot values. `takeOver` gives a builder's boot.
 */
export function lifecycleModules(takeOver: () => Boot | undefined): DynamicModule[] {
  const useFactory = (adapterHost: HttpAdapterHost, config: ApplicationConfig): Lifecycle => {
    const completed = takeOver();
    // Not APP_FILTER: the filter added first is asked last, so the application's own go before it.
    config.addGlobalFilter(new EventualErrorFilter(adapterHost));
    return new Lifecycle(adapterHost, completed);
  };
  const lifecycle = {
    provide: LIFECYCLE,
    inject: [HttpAdapterHost, ApplicationConfig],
    useFactory,
  };
  return [
    {
      module: EventualLifecycleModule,
      global: true,
      providers: [lifecycle, hooksAt('far')],
      exports: [LIFECYCLE],
    },
    { module: EventualShutdownModule, providers: [hooksAt('near')] },
  ];
}

function hooksAt(end: End): Provider {
  return {
    provide: uniqueToken(),
    inject: [LIFECYCLE, ModulesContainer, ModuleRef],
    useFactory(lifecycle: Lifecycle, modules: ModulesContainer, self: ModuleRef): object {
      placeAt(end, new Container(modules).moduleOf(self));
      return lifecycle.hooks.at(end);
    },
  };
}
