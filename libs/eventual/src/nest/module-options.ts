import type { FactoryProvider, ModuleMetadata, Type } from '@nestjs/common';
import type { EventualInjector } from '../boot/injector.js';
import { BOOT_OPTIONS, type BootOptions } from '../boot/options.js';
import { ON_DISCONNECT, type OnDisconnect } from '../declare/on-disconnect.js';
import { unreadableBinding, type Binding } from '../graph/binding.js';
import { BOOLEAN, invalidOptions, unknownOptions, type Rules } from '../policies/rules.js';
import type { Key } from '../keys/key.js';
import type { Monitor } from '../run/monitor/events.js';

export interface EventualFeatureOptions {
  /** Classes, which Nest builds, and instances. They share the graph's private keys. */
  readonly providers?: readonly object[];
  /** The modules whose exports the graph's methods and classes may ask for. */
  readonly imports?: ModuleMetadata['imports'];
}

/** What the check of the wiring must know, and so no factory can make. */
export interface RootSettings {
  /** Makes start-up warnings errors. A later release may add warnings. */
  readonly strict?: boolean;
  /** What becomes of a request's run when its client leaves. `'cancel'` unless set. */
  readonly onDisconnect?: OnDisconnect;
}

const SETTING_RULES: Rules<RootSettings> = { strict: BOOLEAN, onDisconnect: ON_DISCONNECT };
export const ROOT_SETTINGS: readonly string[] = Object.keys(SETTING_RULES);

interface RootGraphOptions extends EventualFeatureOptions, RootSettings {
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

const FEATURE = ['providers', 'imports'];
const ROOT_GRAPH = [...FEATURE, 'completed', 'collections', ...ROOT_SETTINGS];
const ACCEPTED = {
  forFeature: FEATURE,
  forRoot: [...ROOT_GRAPH, ...BOOT_OPTIONS],
  forRootAsync: [...ROOT_GRAPH, 'inject', 'useFactory'],
};

/** The options that the call cannot use, as a binding that carries them to the wiring's report. */
export function strayOptions(call: keyof typeof ACCEPTED, options: object): Binding[] {
  const where = `EventualModule.${call}()`;
  const problems = Object.keys(options).flatMap((name) =>
    unknownOptions(where, { [name]: true }, ACCEPTED[call]).map((problem) => {
      if (!ACCEPTED.forRoot.includes(name)) return problem;
      const remedy =
        call === 'forFeature'
          ? 'Give it to forRoot(), whose options hold for every boot graph.'
          : 'Return it from the factory.';
      return { ...problem, remedy };
    }),
  );
  if (call !== 'forFeature') problems.push(...invalidOptions(where, options, SETTING_RULES));
  return problems.length > 0 ? [unreadableBinding(where, problems)] : [];
}
