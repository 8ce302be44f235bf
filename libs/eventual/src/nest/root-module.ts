import type { DynamicModule, Provider, Type } from '@nestjs/common';
import { ModuleRef, ModulesContainer } from '@nestjs/core';
import type { Boot } from '../boot/boot.js';
import { handoverOf, type EventualInjector, type Handover } from '../boot/injector.js';
import { Startup } from '../boot/startup.js';
import { EventualCache } from '../component/eventual-cache.js';
import { wiringError } from '../errors/errors.js';
import { unreadableBinding, type Binding } from '../graph/binding.js';
import { isKey, keyName, tokenKind, type Key } from '../keys/key.js';
import { Application } from './application.js';
import { graphModule } from './graph-module.js';
import { lifecycleModules } from './lifecycle-module.js';
import type { Lifecycle } from './lifecycle.js';
import { strayOptions, type EventualRootOptions } from './module-options.js';
import { onInit } from './on-init.js';
import { optionsFrom, type OptionsFactory } from './options-provider.js';
import { transportHooks } from './request/transport-hooks.js';
import { APPLICATION, LIFECYCLE, OPTIONS, WIRING } from './tokens.js';
import { EARLY_CHECK } from './wiring/early-check.js';
import { Wiring } from './wiring/wiring.js';

const WHERE = 'EventualModule.forRoot()';

/** The root's boot graph, and the providers that run the library in this application. */
export function rootModule(
  module: Type,
  options: EventualRootOptions,
  factory?: OptionsFactory,
): DynamicModule {
  const { completed, collections = [], monitors = [], strict, onDisconnect } = options;
  const handover = completed && takeOver(completed);
  const graph = graphModule(module, options, {
    bindings: [
      ...(handover?.bindings ?? []),
      ...misnamed(collections),
      ...strayOptions(factory ? 'forRootAsync' : 'forRoot', options),
    ],
    collections: collections.filter(isCollection),
    options: factory ? undefined : options,
    settings: { strict, onDisconnect },
  });
  const monitorClasses = monitors.filter((monitor) => typeof monitor === 'function');
  const providers: Provider[] = [
    EARLY_CHECK,
    factory ? optionsFrom(factory) : { provide: OPTIONS, useFactory: () => options },
    {
      provide: WIRING,
      inject: [LIFECYCLE, ModulesContainer],
      useFactory: (lifecycle: Lifecycle, modules: ModulesContainer) =>
        lifecycle.guard(() => {
          const wiring = new Wiring(modules).verify();
          for (const warning of lifecycle.hooks.guardAgainstFailures(modules)) wiring.warn(warning);
          return wiring;
        }),
    },
    {
      provide: APPLICATION,
      inject: [LIFECYCLE, WIRING, ModuleRef],
      useFactory: (...args: Parameters<typeof Application.create>) =>
        args[0].guard(() => Application.create(...args)),
    },
    {
      provide: EventualCache,
      inject: [APPLICATION],
      useFactory: ({ cache }: Application) => cache,
    },
    transportHooks,
    onInit,
  ];
  return {
    ...graph,
    global: true,
    imports: [...lifecycleModules(() => handover && unclosed(handover.boot)), ...graph.imports],
    providers: [...providers, ...monitorClasses, ...graph.providers],
    exports: [APPLICATION, EventualCache, ...monitorClasses, ...graph.exports],
  };
}

function isCollection(key: unknown): boolean {
  return isKey(key) && (tokenKind(key) === 'set' || tokenKind(key) === 'map');
}

function misnamed(collections: readonly Key[]): Binding[] {
  return collections.flatMap((key, at) => {
    if (isCollection(key)) return [];
    return unreadableBinding(WHERE, [
      {
        kind: 'invalid-option',
        where: WHERE,
        message: `Item ${at + 1} of the collections of ${WHERE}, ${keyName(key)}, is neither a set nor a map.`,
        remedy: 'Declare it with setToken() or mapToken(), or remove it.',
      },
    ]);
  });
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

function unclosed(completed: Boot): Boot {
  if (!completed.closed) return completed;
  throw badHandover(
    'is an injector that has been closed, by its owner or by an earlier application',
    'Give each application the result of a new EventualBuilder.',
  );
}

function badHandover(what: string, remedy: string): Error {
  const message = `The option completed ${what}.`;
  return wiringError('boot', { kind: 'invalid-option', where: WHERE, message, remedy });
}
