import { randomUUID } from 'node:crypto';
import { Module, type DynamicModule, type Provider, type Type } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { isCustomProvider, readBootProviders } from '../declare/read-boot.js';
import type { Binding } from '../graph/binding.js';
import { isClass, type Key } from '../keys/key.js';
import { requireApplication, type Application } from './application.js';
import { strayOptions, type EventualFeatureOptions, type RootSettings } from './module-options.js';
import { APPLICATION, EXPOSES, GRAPH } from './tokens.js';
import type { GraphDefinition } from './wiring/container.js';

interface RootExtras {
  readonly bindings: readonly Binding[];
  readonly collections: readonly Key[];
  readonly options?: object;
  readonly settings: RootSettings;
}

/** Global, because the exposed contributions of all graphs form one collection. */
@Module({})
class EventualCollectionsModule {}

/** The Nest module of one boot graph: its classes, and a provider for each key that it exposes. */
export function graphModule(
  module: Type,
  options: EventualFeatureOptions,
  root?: RootExtras,
): Required<Omit<DynamicModule, 'controllers' | 'global'>> {
  const { providers = [], imports = [] } = options;
  const where = root ? 'EventualModule.forRoot()' : 'EventualModule.forFeature()';
  const bindings = [
    ...(root?.bindings ?? strayOptions('forFeature', options)),
    ...readBootProviders(providers, where),
  ];
  const definition: GraphDefinition = {
    isRoot: root !== undefined,
    bindings,
    options: root?.options,
    settings: root?.settings,
  };
  const exposed = bindings.filter(({ exposed, key }) => exposed && key !== undefined);
  const keys = [...new Set(exposed.filter(({ part }) => !part).map(({ key }) => key!))];
  const pooled = exposed.filter(({ part }) => part).map(({ key }) => key!);
  const collections = [...new Set([...pooled, ...(root?.collections ?? [])])];
  const shared = collections.length > 0 ? [collectionsModule(collections, where)] : [];
  return {
    module,
    imports: [...imports, ...shared],
    providers: [
      ...(providers.filter((each) => isClass(each) || isCustomProvider(each)) as Provider[]),
      { provide: GRAPH, useValue: () => definition },
      ...keys.map((key) => exposing(key, where)),
      {
        provide: uniqueToken(),
        inject: BRIDGE,
        useFactory: (application: Application | undefined, moduleRef: ModuleRef) =>
          requireApplication(application, where).booted(moduleRef),
      },
    ],
    exports: [...keys, ...shared],
  };
}

const BRIDGE = [{ token: APPLICATION, optional: true }, ModuleRef];

function collectionsModule(keys: readonly Key[], where: string): DynamicModule {
  return {
    module: EventualCollectionsModule,
    global: true,
    providers: [
      ...keys.map((key) => exposing(key, where)),
      { provide: uniqueToken(), useValue: null },
    ],
    exports: [...keys],
  };
}

function exposing(key: Key, where: string): Provider {
  const useFactory = (application: Application | undefined, moduleRef: ModuleRef): unknown =>
    requireApplication(application, where).exposed(moduleRef, key);
  return {
    provide: key,
    inject: BRIDGE,
    useFactory: Object.assign(useFactory, { [EXPOSES]: true }),
  };
}

/** Nest 10 merges dynamic modules that print alike, and classes of one name print alike. */
export function uniqueToken(): string {
  return `EventualBoot(${randomUUID()})`;
}
