import { Module, type ModuleMetadata, type Type } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { dispose, DB, open } from './journal.fixture.js';
import { closeAfterTest, RecordingLogger } from './harness.fixture.js';
import { EventualModule, Eventually, Exposed, type EventualRootOptions } from '../src/index.js';

export class Database {
  @Exposed()
  @Eventually.Provides(DB, [], { dispose })
  async connect() {
    return open('db');
  }
}

export function moduleOf(metadata: ModuleMetadata): Type {
  @Module(metadata)
  class FeatureModule {}
  return FeatureModule;
}

/** A module with one more boot graph, whose exposed keys it passes on. */
export function feature(providers: object[], imports: ModuleMetadata['imports'] = []): Type {
  return moduleOf({
    imports: [EventualModule.forFeature({ providers, imports })],
    exports: [EventualModule],
  });
}

export async function start(module: Type, logger = new RecordingLogger()) {
  const options = { abortOnError: false, logger };
  return closeAfterTest(await NestFactory.createApplicationContext(module, options));
}

/** An application with `forRoot(root)` and no other option set, closed after the test. */
export function boot(
  root: EventualRootOptions,
  metadata: ModuleMetadata = {},
  logger = new RecordingLogger(),
) {
  const imports = [EventualModule.forRoot(root), ...(metadata.imports ?? [])];
  return start(moduleOf({ ...metadata, imports }), logger);
}

/** A provider that is its one dependency, as a factory received it. */
export function receives(
  provide: string,
  token: Type | symbol | string | object,
  optional = false,
) {
  return {
    provide,
    inject: [{ token: token as symbol, optional }],
    useFactory: (value: unknown) => value,
  };
}
