import { Logger } from '@nestjs/common';
import { bind, readBinding } from '../declare/bind.js';
import { isCustomProvider, readBootProviders } from '../declare/read-boot.js';
import { summary } from '../errors/listing.js';
import { unreadableBinding, type Binding } from '../graph/binding.js';
import type { Executor } from '../graph/run-options.js';
import { isClass, keyName, type Key } from '../keys/key.js';
import type { Monitor } from '../run/monitor/events.js';
import { ignore } from '../async/thenable.js';
import { exposedNode, Injector, rethrow, type EventualInjector } from './injector.js';
import type { StandaloneOptions } from './options.js';
import { startStandalone, withOwners, type Standalone } from './standalone.js';

const WHERE = 'the EventualBuilder';

/** A boot that is under way. */
export interface StartedBoot {
  /** One exposed value, as soon as it is ready. */
  get<T>(key: Key<T>): Promise<T>;
  /** All of them, once every exposed value and every effect is done. */
  join(): Promise<EventualInjector>;
  /** Stops the boot if it is still going, and disposes what it has made. */
  close(): Promise<void>;
}

/** Runs a boot graph with no Nest application, or before there is one. It boots once. */
export class EventualBuilder {
  private readonly providers: object[] = [];
  private readonly values: Binding[] = [];
  private monitors: readonly Monitor[] = [];
  private bootOptions: StandaloneOptions = {};
  private started: StartedBoot | undefined;

  /** Adds classes, which are built from the graph, or instances. */
  add(...providers: readonly object[]): this {
    return this.change(() => providers.forEach((each) => this.providers.push(each)));
  }

  /** Gives the graph a key that none of its methods provides. */
  bind<T>(key: Key<T>, value: NoInfer<T> | PromiseLike<NoInfer<T>>): this {
    return this.change(() => this.values.push(readBinding(bind(key).toValue(value))));
  }

  skipFailed(): this {
    return this.options({ skipFailed: true });
  }

  executor(executor: Executor): this {
    return this.options({ executor });
  }

  /** Sets any of the options that `EventualModule.forRoot` has for the boot. */
  options(options: StandaloneOptions & { readonly monitors?: readonly Monitor[] }): this {
    return this.change(() => {
      this.bootOptions = { ...this.bootOptions, ...options };
      this.monitors = options.monitors ?? this.monitors;
    });
  }

  /** Starts the boot, or returns the one already started. Wiring problems reject `get` and `join`. */
  start(): StartedBoot {
    return (this.started ??= begin(() => {
      const bindings = [
        ...readBootProviders(this.providers, WHERE),
        ...this.providers.filter(isCustomProvider).map(({ provide }) => needsNest(provide)),
        ...this.values,
      ];
      const remedy = 'Add a class that provides it, or give it with bind(key, value).';
      const built = withOwners(bindings, this.providers.filter(isClass));
      return startStandalone(built, this.bootOptions, this.monitors, remedy);
    }));
  }

  join(): Promise<EventualInjector> {
    return this.start().join();
  }

  private change(apply: () => void): this {
    if (this.started)
      throw new Error('This EventualBuilder has started. Make a new one to boot again.');
    apply();
    return this;
  }
}

function needsNest(key: Key): Binding {
  const name = keyName(key);
  return unreadableBinding(WHERE, [
    {
      kind: 'invalid-declaration',
      where: WHERE,
      message: `{ provide: ${name}, … } is a provider for Nest, which an EventualBuilder does not use.`,
      remedy: `Add the class itself, or give the value with bind(${name}, value).`,
    },
  ]);
}

export function begin(launch: () => Standalone): StartedBoot {
  const launched = new Promise<Standalone>((resolve) => resolve(launch()));
  const joined = launched.then(async ({ boot, exposed }) => {
    await boot.done;
    return new Injector(boot, exposed);
  });
  let listeners = 0;
  // A caller who took one early value would otherwise never learn why it has been disposed.
  joined.catch((error) => listeners > 0 || new Logger('Eventual').error(summary(error)));
  return {
    async get<T>(key: Key<T>): Promise<T> {
      listeners++;
      const { boot, exposed } = await launched;
      try {
        return (await boot.get(exposedNode(exposed, key), rethrow)) as T;
      } finally {
        if (!boot.closed) listeners--;
      }
    },
    join() {
      listeners++;
      return joined;
    },
    close() {
      listeners++;
      return launched.then(({ boot }) => boot.close('succeeded', 'it was closed.'), ignore);
    },
  };
}
