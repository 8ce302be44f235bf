import type { Server } from 'node:http';
import { setImmediate } from 'node:timers/promises';
import type { HttpAdapterHost } from '@nestjs/core';
import { EventualClosedError } from '../errors/errors.js';
import type { OpenRun, RunRegistry } from '../run/run-registry.js';
import { Connections } from './connections.js';

/** The time that requests cancelled at the deadline get to send their 503. */
const LAST_WORDS = 1_000;

/** What a shutdown needs of the application that it ends. */
export interface Ending {
  readonly registry: RunRegistry;
  readonly shutdownTimeout: number;
  readonly hasEnded: boolean;
  /** Sets a timer that the end clears. */
  after(delay: number, action: () => void): void;
  /** Cancels the runs that are left, and disposes everything. */
  close(): Promise<void>;
}

/**
 * Gives runs their time to finish as Nest shuts down. Its steps come in this order:
 *
 *     begin → Nest closes the server → drain → the other modules' onApplicationShutdown → finish
 */
export class Shutdown {
  private connections: Connections | undefined;
  private hasBegun = false;
  private draining: Promise<void> | undefined;
  /** While `drain` waits: the runs that had work pending when it began. */
  private awaited: OpenRun[] | undefined;
  private isOverdue = false;

  constructor(
    private readonly application: Ending,
    private readonly adapterHost: HttpAdapterHost,
  ) {}

  watchServer(): void {
    const server = this.adapterHost.httpAdapter?.getHttpServer() as Server | undefined;
    if (server) this.connections ??= new Connections(server);
  }

  /** Nest closes the HTTP server next, and waits for its requests. The deadline bounds that too. */
  begin(): void {
    const { application } = this;
    if (this.hasBegun || application.hasEnded) return;
    this.hasBegun = true;
    this.connections?.stopKeepingAlive();
    application.after(application.shutdownTimeout, () => this.deadlinePassed());
  }

  /** Waits for the work in progress, while the providers that it uses are still open. */
  drain(): Promise<void> {
    this.begin();
    return (this.draining ??= this.application.hasEnded ? Promise.resolve() : this.awaitWork());
  }

  async finish(): Promise<void> {
    await this.drain();
    const { registry, shutdownTimeout } = this.application;
    registry.refuseNewRuns();
    const isDone = (): boolean =>
      !(this.isOverdue ? registry.hasPendingWork : registry.hasOpenRuns);
    await registry.until(isDone, shutdownTimeout);
    await this.application.close();
  }

  private async awaitWork(): Promise<void> {
    const { application } = this;
    const { registry, shutdownTimeout } = application;
    const isQuiet = (): boolean =>
      this.isOverdue || (!registry.hasPendingWork && registry.disposing === 0);
    this.awaited = registry.pendingRuns();
    do {
      if (!(await registry.until(isQuiet, shutdownTimeout))) this.deadlinePassed();
      // The turn lets a caller who has just got one value ask for the next, or close the run.
      if (registry.hasOpenRuns) await setImmediate();
    } while (!isQuiet());
    this.awaited = undefined;
    if (!this.isOverdue) return;
    // A cancelled run may have a transaction to roll back. Its methods get one grace period to come
    // back, and its disposers another.
    await registry.until(() => registry.disposing === 0, 2 * registry.gracePeriod);
    // A hook that waits for a run must not wait for good.
    application.after(shutdownTimeout, () => registry.cancelAll());
  }

  private deadlinePassed(): void {
    if (this.isOverdue) return;
    this.isOverdue = true;
    const { application, awaited } = this;
    const { registry } = application;
    // Not every run: a queue's worker takes jobs until its own hook, and those are not late.
    if (awaited)
      for (const run of awaited) run.abort('cancelled', new EventualClosedError('application'));
    else registry.cancelAll();
    registry.changed();
    application.after(LAST_WORDS, () => this.connections?.cut());
  }
}
