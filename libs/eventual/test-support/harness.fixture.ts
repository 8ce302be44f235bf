import { setImmediate } from 'node:timers/promises';
import { afterEach } from '@jest/globals';
import { Module, type LoggerService, type ModuleMetadata } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { EventualModule, type EventualEvent, type EventualRootOptions } from '../src/index.js';

/** A promise that the test settles by hand. */
export function deferred<T = void>() {
  let resolve!: (value: T) => void;
  let reject!: (error: unknown) => void;
  const promise = new Promise<T>((...settlers) => ([resolve, reject] = settlers));
  return { promise, resolve, reject };
}

/** Lets every promise that can settle do so. Jest's fake timers leave this `setImmediate` alone. */
export const flush = (): Promise<void> => setImmediate();

/** Outlasts the turn of the event loop that a closing run gives its aborted methods. */
export async function passTurn(): Promise<void> {
  for (let flushes = 0; flushes < 3; flushes++) await flush();
}

/** What a promise rejects with. It fails the test if the promise resolves. */
export function rejectionOf<E = Error>(promise: PromiseLike<unknown>): Promise<E> {
  return Promise.resolve(promise).then(
    () => Promise.reject(new Error('Expected a rejection')),
    (error) => error,
  );
}

export class RecordingLogger implements LoggerService {
  readonly lines: { level: string; message: string; context: unknown }[] = [];
  log = this.record('log');
  warn = this.record('warn');
  error = this.record('error');

  /** The library's own lines at one level. */
  eventual(level: 'log' | 'warn' | 'error'): string[] {
    return this.lines
      .filter((line) => line.level === level && line.context === 'Eventual')
      .map((line) => line.message);
  }

  private record(level: string) {
    return (message: unknown, ...rest: unknown[]) =>
      void this.lines.push({ level, message: String(message), context: rest.at(-1) });
  }
}

export class RecordingMonitor {
  readonly events: EventualEvent[] = [];

  onEvent(event: EventualEvent) {
    this.events.push(event);
  }
}

const open: { close(): Promise<void> }[] = [];

afterEach(async () => {
  for (const each of open.splice(0).reverse()) await each.close();
});

export function closeAfterTest<T extends { close(): Promise<void> }>(closable: T): T {
  open.push(closable);
  return closable;
}

/** `openApp`, closed after the test. */
export async function createApp(...args: Parameters<typeof openApp>) {
  return closeAfterTest(await openApp(...args));
}

/** An application context with `forRoot(root)` and `metadata`, which the caller must close. */
export async function openApp(
  metadata: ModuleMetadata = {},
  root: EventualRootOptions = {},
  logger: LoggerService = new RecordingLogger(),
) {
  @Module({
    ...metadata,
    imports: [EventualModule.forRoot({ shutdownTimeout: 0, ...root }), ...(metadata.imports ?? [])],
  })
  class AppModule {}
  const options = { abortOnError: false, logger };
  return NestFactory.createApplicationContext(AppModule, options);
}
