import { Logger } from '@nestjs/common';
import type { NestModule } from '../declare/nest-internals.js';
import { wiringError } from '../errors/errors.js';
import { summary } from '../errors/listing.js';
import { keyName } from '../keys/key.js';
import type { EventualEvent, Monitor } from '../run/events.js';
import { ignore } from '../run/thenable.js';
import { MONITOR } from './tokens.js';
import { load, type Container } from './wiring/container.js';

/** The monitors in the options, and those that modules provide under `MONITOR`. */
export function loadMonitors(
  container: Container,
  root: NestModule,
  listed: readonly unknown[],
): Promise<Monitor[]> {
  const resolve = (module: NestModule, token: unknown): Monitor | Promise<Monitor> => {
    const provider = module.providers.get(token as string);
    if (!provider) return checked(token);
    const loading = load(module, token).then(checked);
    return container.reachOf(provider).needsApplication ? new LateMonitor(loading) : loading;
  };
  const providing = container.modules.filter((module) => module.providers.has(MONITOR));
  return Promise.all([
    ...listed.map(async (monitor) => resolve(root, monitor)),
    ...providing.map(async (module) => resolve(module, MONITOR)),
  ]);
}

function checked(monitor: unknown): Monitor {
  if (typeof (monitor as Partial<Monitor> | undefined)?.onEvent === 'function')
    return monitor as Monitor;
  const name = keyName(typeof monitor === 'object' ? monitor?.constructor : monitor);
  throw wiringError('boot', {
    kind: 'invalid-option',
    where: 'EventualModule.forRoot()',
    message: `One of the monitors (${name}) is not an object with an onEvent method.`,
    remedy:
      'Give it one. The factory of forRootAsync() must return instances, which it can inject.',
  });
}

/** A monitor that itself needs a boot value. The boot cannot wait for it, so its events do. */
class LateMonitor implements Monitor {
  private monitor: Monitor | undefined;
  private readonly missed: EventualEvent[] = [];

  constructor(loading: Promise<Monitor>) {
    // If it cannot be built, Nest fails the boot with the reason.
    loading.then((monitor) => this.catchUp(monitor), ignore);
  }

  onEvent(event: EventualEvent): void {
    if (this.monitor) return this.monitor.onEvent(event);
    this.missed.push(event);
  }

  private catchUp(monitor: Monitor): void {
    for (const event of this.missed) {
      new Promise((resolve) => resolve(monitor.onEvent(event))).catch((error) =>
        new Logger('Eventual').error(
          `The monitor ${monitor.constructor.name} threw: ${summary(error)}`,
        ),
      );
    }
    this.missed.length = 0;
    this.monitor = monitor;
    if (monitor.around) Object.assign(this, { around: monitor.around.bind(monitor) });
  }
}
