import { Logger } from '@nestjs/common';
import type { HttpAdapterHost } from '@nestjs/core';
import type { Boot } from '../boot/boot.js';
import { DEFAULT_BOOT_TIMEOUT, DEFAULT_SHUTDOWN_TIMEOUT } from '../boot/options.js';
import { Startup, type Starting } from '../boot/startup.js';
import { afterTermination } from '../boot/termination.js';
import { EventualBootError, EventualClosedError, EventualTimeoutError } from '../errors/errors.js';
import type { Outcome } from '../policies/dispose.js';
import { RunRegistry } from '../run/run-registry.js';
import { ShutdownHooks } from './shutdown-hooks.js';
import { Shutdown, type Ending } from './shutdown.js';

/** Ends the library's part of an application, by shutdown or by rollback: runs first, then boot values. */
export class Lifecycle implements Starting, Ending {
  readonly shutdown: Shutdown;
  readonly hooks: ShutdownHooks;
  registry = new RunRegistry(new Logger('Eventual'));
  shutdownTimeout = DEFAULT_SHUTDOWN_TIMEOUT;
  private main: Boot | undefined;
  private readonly lazy = new Set<Boot>();
  private readonly timers: NodeJS.Timeout[] = [];
  private releasing: Promise<void> | undefined;
  private ending: Promise<void> | undefined;

  constructor(
    adapterHost: HttpAdapterHost,
    private readonly completed: Boot | undefined,
  ) {
    this.shutdown = new Shutdown(this, adapterHost);
    this.hooks = new ShutdownHooks(this.shutdown);
    Startup.enlist(this);
  }

  get ready(): boolean {
    return this.main?.ready ?? false;
  }

  manage(registry: RunRegistry, shutdownTimeout = DEFAULT_SHUTDOWN_TIMEOUT): void {
    this.assertOpen();
    this.registry = registry;
    this.shutdownTimeout = shutdownTimeout;
  }

  assertOpen(): void {
    if (this.ending ?? this.releasing) throw new EventualClosedError('application');
  }

  /**
   * Rolls back if `step` fails, before Nest hears of it and ends the process. Nest listens for
   * signals only once there is an application, so until then they are caught here.
   */
  guard<T>(step: () => T | Promise<T>): Promise<T> {
    return Startup.watch(this, async () => {
      try {
        return await step();
      } catch (error) {
        await this.rollBack('failed', error);
        await afterTermination();
        throw error;
      }
    });
  }

  /** The options hold the boot's deadline, so their own factory can only have the default one. */
  async configure<T>(name: string, factory: () => T | Promise<T>): Promise<T> {
    let timer: NodeJS.Timeout | undefined;
    const overdue = new Promise<never>((_, reject) => {
      timer = setTimeout(() => {
        const cause = new EventualTimeoutError(name, DEFAULT_BOOT_TIMEOUT, [name], []);
        reject(new EventualBootError(name, [], cause, cause.message));
      }, DEFAULT_BOOT_TIMEOUT);
      this.timers.push(timer);
    });
    try {
      return await this.guard(() => Promise.race([factory(), overdue]));
    } finally {
      clearTimeout(timer);
    }
  }

  /** The application stands or falls with this boot. */
  booting(boot: Boot): Promise<void> {
    this.main = boot;
    boot.beforeRollback((outcome, cause) => this.releaseUsers(outcome, cause));
    return this.guard(() => boot.done);
  }

  /** The failure of a lazily loaded module is its own: the application goes on. */
  adopt(boot: Boot): Promise<void> {
    this.lazy.add(boot);
    Startup.enlist(boot);
    boot.done.catch(() => this.lazy.delete(boot));
    return boot.done;
  }

  rollBack(outcome: Outcome, cause: unknown): Promise<void> {
    return (this.ending ??= this.end(outcome, cause));
  }

  get hasEnded(): boolean {
    return this.ending !== undefined;
  }

  after(delay: number, action: () => void): void {
    if (!this.hasEnded) this.timers.push(setTimeout(action, delay));
  }

  close(): Promise<void> {
    return this.rollBack('succeeded', 'the application was closed.');
  }

  private async end(outcome: Outcome, cause: unknown): Promise<void> {
    for (const timer of this.timers) clearTimeout(timer);
    // An unfinished boot must start nothing more, and sees to its users itself.
    if (this.ready) await this.releaseUsers(outcome, cause);
    await this.main?.rollBack(outcome, cause);
    await this.releaseUsers(outcome, cause);
    await this.completed?.rollBack(outcome, cause);
  }

  /** Ends all that may be using the main boot's values. */
  private releaseUsers(outcome: Outcome, cause: unknown): Promise<void> {
    return (this.releasing ??= this.endRuns().then(async () => {
      for (const boot of [...this.lazy].reverse()) await boot.rollBack(outcome, cause);
    }));
  }

  private async endRuns(): Promise<void> {
    const { registry } = this;
    registry.cancelAll();
    if (
      !(await registry.until(
        () => registry.disposing === 0,
        registry.gracePeriod + this.shutdownTimeout,
      ))
    ) {
      registry.log.error(
        `Gave up waiting for the disposers of ${registry.disposing} closed run(s).`,
      );
    }
    // A method that its run has abandoned may still be using a boot value.
    if ([this.completed, this.main, ...this.lazy].some((boot) => boot?.disposes)) {
      const graceLeft = registry.lastAbandonedAt + registry.gracePeriod - performance.now();
      await registry.until(() => registry.lingering === 0, graceLeft);
    }
  }
}
