import type { FactoryProvider, ModuleMetadata, Type } from '@nestjs/common';
import type { EventualInjector } from '../boot/injector.js';
import type { BootOptions } from '../boot/options.js';
import type { Key } from '../keys/key.js';
import type { Monitor } from '../run/events.js';

export interface EventualFeatureOptions {
  /** Classes, which Nest builds, and instances. They share the graph's private keys. */
  readonly providers?: readonly object[];
  /** The modules whose exports the graph's methods and classes may ask for. */
  readonly imports?: ModuleMetadata['imports'];
}

interface RootGraphOptions extends EventualFeatureOptions {
  /** The result of an `EventualBuilder`. Nest takes over its values and their clean-up. */
  readonly completed?: EventualInjector;
  /** Sets and maps that Nest providers can inject even when no graph contributes to them. */
  readonly collections?: readonly Key<ReadonlySet<unknown> | ReadonlyMap<unknown, unknown>>[];
}

/** What the factory of `forRootAsync` returns. It holds for every boot graph of the application. */
export interface EventualOptions extends BootOptions {
  /** They hear of the boot and of every run. */
  readonly monitors?: readonly Monitor[];
}

export interface EventualRootOptions extends RootGraphOptions, BootOptions {
  /** They hear of the boot and of every run. Nest builds the classes, and anyone may inject them. */
  readonly monitors?: readonly (Monitor | Type<Monitor>)[];
}

export interface EventualRootAsyncOptions extends RootGraphOptions {
  readonly inject?: FactoryProvider['inject'];
  readonly useFactory: (...args: never[]) => EventualOptions | Promise<EventualOptions>;
}
