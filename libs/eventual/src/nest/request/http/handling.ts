import { defer, finalize, isObservable } from 'rxjs';
import { sendsEvents, type Handler } from '../../internals/consumers.js';
import { streamedBodyOf, type StreamedBody } from './body.js';

const HANDLING = Symbol.for('nestjs-eventual.handling');

/**
 * What the handler of an HTTP request is still doing. It can outlast the response: an interceptor
 * times it out, or the client leaves. It is told only in applications that dispose values, or that
 * let a run finish without its client.
 */
export class Handling {
  /** What the handler returned, if that is streamed. Nest may send it through another stream. */
  body: StreamedBody | undefined;
  /** What the last call of the handler gave. `nothing` is also what one that threw gave. */
  result: 'nothing' | 'value' | 'body' | 'observable' | undefined;
  private method: object | undefined;
  private running = 0;
  private waiting: (() => void)[] | undefined;
  private onResult: (() => void) | undefined;

  static find(request: object): Handling | undefined {
    return (request as { [HANDLING]?: Handling })[HANDLING];
  }

  static of(request: object): Handling {
    return ((request as { [HANDLING]?: Handling })[HANDLING] ??= new Handling());
  }

  /** Whether the request has passed its guards, and `follow` has been told. */
  get hasBegun(): boolean {
    return this.method !== undefined;
  }

  get isRunning(): boolean {
    return this.running > 0;
  }

  get sendsEvents(): boolean {
    return this.method !== undefined && sendsEvents(this.method);
  }

  /** The handler to call in the place of Nest's. An interceptor that retries calls it again. */
  follow(method: object, handler: Handler): Handler {
    this.method = method;
    return (...args) => {
      const call = handler(...args);
      this.running++;
      return Promise.resolve(call).then(
        (result) => this.returned(result),
        (error) => {
          this.settled('nothing');
          throw error;
        },
      );
    };
  }

  /** Calls `listener` now if the handler has a result, and whenever it gets one. */
  watchResults(listener: () => void): void {
    this.onResult = listener;
    if (this.result) listener();
  }

  /** Once the response is over: calls `action` when the handler, and what it returned, have stopped. */
  whenIdle(action: () => void): void {
    if (this.running > 0) (this.waiting ??= []).push(() => this.whenIdle(action));
    else if (this.body) this.body.whenStopped(action);
    else action();
  }

  private returned(result: unknown): unknown {
    if (!isObservable(result)) {
      this.body = streamedBodyOf(result);
      this.settled(this.body ? 'body' : result === undefined ? 'nothing' : 'value');
      return result;
    }
    this.settled('observable');
    return defer(() => {
      this.running++;
      return result.pipe(finalize(() => this.stopped()));
    });
  }

  private settled(result: Handling['result']): void {
    this.result = result;
    this.stopped();
    this.onResult?.();
  }

  private stopped(): void {
    if (--this.running > 0 || !this.waiting) return;
    for (const action of this.waiting.splice(0)) action();
  }
}
