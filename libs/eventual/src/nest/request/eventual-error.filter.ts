import { Catch, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import { BaseExceptionFilter, type HttpAdapterHost } from '@nestjs/core';
import { EventualError } from '../../errors/errors.js';
import { toHttpException } from './http-errors.js';

/** Answers the errors of runs that a handler starts by itself, if no other filter has. */
@Catch(EventualError)
export class EventualErrorFilter implements ExceptionFilter {
  constructor(private readonly adapterHost: HttpAdapterHost) {}

  catch(error: EventualError, host: ArgumentsHost): unknown {
    if (host.getType() !== 'http') throw error;
    return new BaseExceptionFilter(this.adapterHost.httpAdapter).catch(
      toHttpException(error),
      host,
    );
  }
}
