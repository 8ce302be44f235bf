import { Readable } from 'node:stream';
import { StreamableFile } from '@nestjs/common';
import { defer, finalize, isObservable } from 'rxjs';

const HANDLING = Symbol.for('nestjs-eventual.handling');

/**
 * What the handler of an HTTP request is still doing. It can outlast the response: an interceptor
 * times it out, or the client leaves. It is kept only in applications that dispose values.
 */
export class Handling {
  private running = 0;
  private result: unknown;
  private waiting: (() => void)[] | undefined;

  static of(request: object): Handling | undefined {
    return (request as { [HANDLING]?: Handling })[HANDLING];
  }

  /** An interceptor that retries makes several calls for one request. */
  static note(request: object, call: Promise<unknown>): Promise<unknown> {
    return ((request as { [HANDLING]?: Handling })[HANDLING] ??= new Handling()).add(call);
  }

  /** The stream that the handler returned. Nest may send it through another. */
  get stream(): Readable | undefined {
    const body = this.result instanceof StreamableFile ? this.result.getStream() : this.result;
    return body instanceof Readable ? body : undefined;
  }

  /** Whether the result is of a kind that Nest may drop, with no answer, when the client leaves. */
  get droppable(): boolean {
    return this.stream !== undefined || isObservable(this.result) || isGenerator(this.result);
  }

  /** Once the response is over: calls `action` when the handler, and what it returned, have stopped. */
  whenIdle(action: () => void): void {
    const { stream, result } = this;
    if (this.running > 0) (this.waiting ??= []).push(() => this.whenIdle(action));
    else if (stream && !stream.readableEnded) afterStream(stream, action);
    else if (isGenerator(result)) result.return(undefined).then(action, action);
    else action();
  }

  private add(call: Promise<unknown>): Promise<unknown> {
    this.running++;
    return call.then(
      (result) => {
        this.result = result;
        this.stopped();
        if (!isObservable(result)) return result;
        return defer(() => {
          this.running++;
          return result.pipe(finalize(() => this.stopped()));
        });
      },
      (error) => {
        this.stopped();
        throw error;
      },
    );
  }

  private stopped(): void {
    if (--this.running > 0 || !this.waiting) return;
    for (const action of this.waiting.splice(0)) action();
  }
}

function isGenerator(value: unknown): value is AsyncGenerator {
  return (
    (value as Partial<Map<never, never>> | undefined)?.[Symbol.toStringTag] === 'AsyncGenerator'
  );
}

/** A destroyed stream may be in the middle of a read, and says `close` only when that is over. */
export function afterStream(stream: Readable, action: () => void): void {
  setImmediate(() => {
    if (stream.destroyed && !stream.closed) stream.once('close', action);
    else action();
  });
}
