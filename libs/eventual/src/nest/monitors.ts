import { Logger } from '@nestjs/common';
import type { NestModule } from './internals/records.js';
import { wiringError } from '../errors/errors.js';
import { summary } from '../errors/listing.js';
import { keyName } from '../keys/key.js';
import type { EventualDetail, EventualEvent, Monitor } from '../run/monitor/events.js';
import { isThenable } from '../async/thenable.js';
import { MONITOR } from './tokens.js';
import { load, type Container } from './wiring/container.js';

/** The monitors in the options, and those that modules provide under `MONITOR`. */
export function loadMonitors(
  container: Container,
  root: NestModule,
  listed: readonly unknown[],
): Promise<Monitor[]> {
  const resolve = async (module: NestModule, token: unknown): Promise<Monitor> => {
    const provider = module.providers.get(token as string);
    if (!provider) return checked(token);
    const { needsApplication, toRequestScope } = container.reachOf(provider);
    if (toRequestScope) throw requestScoped([keyName(token), ...toRequestScope]);
    const loading = load(module, token);
    return needsApplication ? new LateMonitor(loading) : checked(await loading);
  };
  const providing = container.modules.filter((module) => module.providers.has(MONITOR));
  return Promise.all([
    ...Array.from(new Set(listed), (monitor) => resolve(root, monitor)),
    ...providing.map((module) => resolve(module, MONITOR)),
  ]);
}

const WHERE = 'EventualModule.forRoot()';

function checked(monitor: unknown): Monitor {
  if (typeof (monitor as Partial<Monitor> | undefined)?.onEvent === 'function') {
    return monitor as Monitor;
  }
  const name = keyName(typeof monitor === 'object' ? monitor?.constructor : monitor);
  throw wiringError('boot', {
    kind: 'invalid-option',
    where: WHERE,
    message: `One of the monitors (${name}) is not an object with an onEvent method.`,
    remedy:
      'Give it one. The factory of forRootAsync() must return instances, which it can inject.',
  });
}

function requestScoped([name, ...way]: readonly string[]): Error {
  const through = way.length > 0 ? `, through ${way.join(' → ')}` : '';
  return wiringError('boot', {
    kind: 'request-scope',
    where: WHERE,
    key: name,
    message: `The monitor ${name} is request-scoped${through}, but one monitor hears every run.`,
    remedy: 'Make it a singleton, and keep what belongs to a run in a WeakMap under event.run.',
  });
}

/** A monitor that itself needs a boot value. The boot cannot wait for it, so its events do. */
class LateMonitor implements Monitor {
  private readonly logger = new Logger('Eventual');
  private monitor: Monitor | undefined;
  private missed: ((monitor: Monitor) => unknown)[] | undefined = [];

  constructor(loading: Promise<unknown>) {
    loading
      .then(
        (monitor) => this.catchUp(checked(monitor)),
        // Nest fails the boot with the reason.
        () => (this.missed = undefined),
      )
      .catch((error) => {
        this.missed = undefined;
        this.logger.error(summary(error));
      });
  }

  onEvent(event: EventualEvent): void {
    this.tell((monitor) => monitor.onEvent(event));
  }

  onDetail(detail: EventualDetail): void {
    this.tell((monitor) => monitor.onDetail?.(detail));
  }

  around(...args: Parameters<NonNullable<Monitor['around']>>): void {
    if (this.monitor?.around) this.shield(() => this.monitor!.around!(...args));
    else args[0]();
  }

  private tell(call: (monitor: Monitor) => unknown): void {
    if (this.monitor) this.shield(() => call(this.monitor!));
    else this.missed?.push(call);
  }

  private catchUp(monitor: Monitor): void {
    for (const call of this.missed!) this.shield(() => call(monitor), monitor);
    this.missed = undefined;
    this.monitor = monitor;
  }

  /** The recorder would do this too, but would blame the wrapper. */
  private shield(call: () => unknown, monitor = this.monitor!): void {
    const blame = (error: unknown): void =>
      this.logger.error(
        `The monitor ${monitor.constructor.name} threw: ${summary(error)}`,
        (error as Error | undefined)?.stack,
      );
    try {
      const result = call();
      if (isThenable(result)) result.then(undefined, blame);
    } catch (error) {
      blame(error);
    }
  }
}
