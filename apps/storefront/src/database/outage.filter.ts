import { type ArgumentsHost, Catch, Logger, ServiceUnavailableException } from '@nestjs/common';
import { BaseExceptionFilter } from '@nestjs/core';
import { DrizzleQueryError } from 'drizzle-orm';
import { DriverError, isOutage } from './outage.js';

@Catch(DriverError, DrizzleQueryError)
export class OutageFilter extends BaseExceptionFilter {
  override catch(error: Error, host: ArgumentsHost): void {
    if (!isOutage(error)) return super.catch(error, host);

    // Nest logs no HttpException. Drizzle's own message would put the query's values in the log.
    Logger.warn(String(error.cause), 'Database');
    super.catch(new ServiceUnavailableException('The database is unavailable'), host);
  }
}
