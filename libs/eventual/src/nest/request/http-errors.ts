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
    // GraphQL shows this, where HTTP shows the response.
    this.message = [message].flat().join('; ');
  }
}
brandAsEventual(EventualHttpException.prototype);

/** All who wait for a run get the same error from it, and a timeout is logged once. */
const answers = new WeakMap<EventualError, HttpException | undefined>();

/**
 * The HTTP answer to one of the library's errors, with no method names in it. Any other error,
 * and one that is the server's own fault, comes back as it is. A catch-all filter can call this.
 */
export function toHttpException<E>(error: E): E | HttpException {
  if (error instanceof HttpException || !EventualError[Symbol.hasInstance](error)) return error;
  const original = error as EventualError;
  if (!answers.has(original)) answers.set(original, answerTo(original));
  return answers.get(original) ?? error;
}

/** For GraphQL, which shows its clients the message of any error. Nest has logged this one. */
export function toPublicError(error: unknown): unknown {
  const answer = toHttpException(error);
  if (answer instanceof HttpException || !(answer instanceof EventualError)) return answer;
  return new EventualHttpException(answer, 500, 'Internal Server Error');
}

function answerTo(error: EventualError): HttpException | undefined {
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
  return undefined;
}
