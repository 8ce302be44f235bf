import { HttpException, Logger } from '@nestjs/common';
import {
  brandAsEventual,
  EventualCancelledError,
  EventualClosedError,
  EventualError,
  EventualInputError,
  EventualTimeoutError,
} from '../../errors/errors.js';

/** The cause of a request's cancellation. */
export class ClientGoneError extends Error {
  override readonly name = 'ClientGoneError';

  constructor() {
    super('The client left before the response was complete.');
  }
}

/** Both an `HttpException` and, by its brand, code and data, the library's error that it answers. */
class EventualHttpException extends HttpException {
  constructor(
    original: EventualError,
    statusCode: number,
    error: string,
    message: string | string[] = error,
  ) {
    super({ statusCode, error, message, code: original.code }, statusCode, {
      cause: original.cause ?? original,
    });
    Object.assign(this, { ...original });
  }
}
brandAsEventual(EventualHttpException.prototype);

/**
 * The HTTP answer to one of the library's errors, with no method names in it. Any other error,
 * and one that is the server's own fault, comes back as it is. A catch-all filter can call this.
 */
export function toHttpException<E>(error: E): E | HttpException {
  if (error instanceof HttpException || !EventualError[Symbol.hasInstance](error)) return error;
  if (error instanceof EventualInputError && error.source) {
    const { input, issues, source } = error;
    const messages = issues.map(({ path, message }) => {
      const field = source.name === undefined ? path : [source.name, ...path];
      return `${field.length > 0 ? field.join('.') : source.in === 'context' ? input : source.in}: ${message}`;
    });
    return new EventualHttpException(error, 400, 'Bad Request', messages);
  }
  if (error instanceof EventualTimeoutError) {
    // Nest does not log an HttpException, and the response must not say what was slow.
    new Logger('Eventual').warn(error.message);
    return new EventualHttpException(error, 504, 'Gateway Timeout');
  }
  if (
    error instanceof EventualCancelledError &&
    (error.cause as Error | undefined)?.name === 'ClientGoneError'
  ) {
    return new EventualHttpException(error, 499, 'Client Closed Request');
  }
  const shuttingDown = error instanceof EventualClosedError && error.closed === 'application';
  if (shuttingDown || error instanceof EventualCancelledError) {
    return new EventualHttpException(error, 503, 'Service Unavailable');
  }
  return error;
}
