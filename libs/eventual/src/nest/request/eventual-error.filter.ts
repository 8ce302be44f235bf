import { Catch, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import { BaseExceptionFilter, type HttpAdapterHost } from '@nestjs/core';
import { EventualError } from '../../errors/errors.js';
import { toHttpException } from './http-errors.js';

/** Answers the errors of runs that a handler starts by itself, if no other filter has. */
@Catch(EventualError)
export class EventualErrorFilter implements ExceptionFilter {
  constructor(private readonly adapterHost: HttpAdapterHost) {}

  /** Outside HTTP, a filter that returns nothing leaves the error to Nest's default one. */
  catch(error: EventualError, host: ArgumentsHost): void {
    const type = host.getType<string>();
    if (type === 'http') {
      new BaseExceptionFilter(this.adapterHost.httpAdapter).catch(toHttpException(error), host);
    } else if (type === 'graphql' && toHttpException(error) !== error) {
      throw toHttpException(error);
    }
  }
}
