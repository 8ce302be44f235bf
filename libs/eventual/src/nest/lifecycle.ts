import type { Server } from 'node:http';
import { Logger, type BeforeApplicationShutdown, type OnApplicationShutdown } from '@nestjs/common';
import type { HttpAdapterHost } from '@nestjs/core';
import type { Boot } from '../boot/boot.js';
import { DEFAULT_SHUTDOWN_TIMEOUT } from '../boot/options.js';
import { EventualClosedError } from '../errors/errors.js';
import type { Outcome } from '../graph/policies.js';
import { Host } from '../run/host.js';
import { onTermination } from './termination.js';
import { enlist } from './with-rollback.js';

/** The time that requests cancelled at the deadline get to send their 503. */
const LAST_WORDS = 1_000;

/** Ends the library's part of an application, by shutdown or by rollback: runs first, then boot values. */
export class Lifecycle implements BeforeApplicationShutdown, OnApplicationShutdown {
  private host = new Host(new Logger('Eventual'));
  private shutdownTimeout = DEFAULT_SHUTDOWN_TIMEOUT;
  private readonly boots: Boot[];
  private readonly timers: NodeJS.Timeout[] = [];
  private ending: Promise<void> | undefined;
  private stopListening: (() => void) | undefined;
  private readonly underRollback: boolean;

  constructor(
    private readonly adapterHost: HttpAdapterHost,
    completed: Boot | undefined,
  ) {
    this.boots = completed ? [completed] : [];
    this.underRollback = enlist(this);
  }

  manage(host: Host, shutdownTimeout = DEFAULT_SHUTDOWN_TIMEOUT): void {
    this.assertOpen();
    this.host = host;
    this.shutdownTimeout = shutdownTimeout;
  }

  assertOpen(): void {
    if (this.ending) throw new EventualClosedError('application');
  }

  /** Rolls back if `step` fails, before Nest hears of it and ends the process. */
  async guard<T>(step: () => T | Promise<T>): Promise<T> {
    try {
      return await step();
    } catch (error) {
      await this.rollBack('failed', error);
      throw error;
    }
  }

  adopt(boot: Boot): Promise<void> {
    this.boots.push(boot);
    return boot.done;
  }

  /** Nest listens for signals only once there is an application. Until then, we do. */
  async booting(boot: Boot): Promise<void> {
    this.stopListening = onTermination((signal) =>
      this.rollBack('cancelled', `${signal} was received.`),
    );
    try {
      await this.guard(() => this.adopt(boot));
    } finally {
      if (!this.underRollback) this.started();
    }
  }

  started(): void {
    this.stopListening?.();
  }

  rollBack(outcome: Outcome, cause: unknown): Promise<void> {
    return (this.ending ??= this.end(outcome, cause));
  }

  /** Nest closes the HTTP server next, and waits for its requests. The deadline bounds that too. */
  beforeApplicationShutdown(): void {
    if (this.ending) return;
    const server = this.adapterHost.httpAdapter?.getHttpServer() as Partial<Server> | undefined;
    // `close()` ends only the connections that are idle now. Those that become idle later would
    // hold the process for the whole keep-alive timeout. `closeIdleConnections()` is no way out,
    // as it also cuts responses that are written but not yet sent.
    if (server?.listening)
      Object.assign(server, { keepAliveTimeout: 1, keepAliveTimeoutBuffer: 0 });
    const atDeadline = (): void => {
      this.host.cancelAll();
      this.timers.push(setTimeout(() => server?.closeAllConnections?.(), LAST_WORDS));
    };
    this.timers.push(setTimeout(atDeadline, this.shutdownTimeout));
  }

  async onApplicationShutdown(): Promise<void> {
    const { host } = this;
    host.accepting = false;
    await host.until(() => !host.hasOpenRuns, this.shutdownTimeout);
    await (this.ending ??= this.end('succeeded', 'the application was closed.'));
    for (const timer of this.timers) clearTimeout(timer);
  }

  private async end(outcome: Outcome, cause: unknown): Promise<void> {
    const { host, boots } = this;
    host.cancelAll();
    if (!(await host.until(() => host.cleaning === 0, host.gracePeriod + this.shutdownTimeout))) {
      host.log.error(`Gave up waiting for the disposers of ${host.cleaning} closed run(s).`);
    }
    // A method that its run has abandoned may still be using a boot value.
    if (boots.some((boot) => boot.disposes)) {
      const graceLeft = host.lastAbandonedAt + host.gracePeriod - performance.now();
      await host.until(() => host.lingering === 0, graceLeft);
    }
    for (const boot of boots.toReversed()) {
      await boot
        .close(outcome, cause)
        .catch((error: Error) => host.logError(error.message, error.cause));
    }
  }
}
