import { type ArgumentsHost, Catch, ServiceUnavailableException } from '@nestjs/common';
import { BaseExceptionFilter } from '@nestjs/core';
import { DrizzleQueryError } from 'drizzle-orm';
import { DriverError, isOutage } from './outage.js';

@Catch(DriverError, DrizzleQueryError)
export class OutageFilter extends BaseExceptionFilter {
  override catch(error: Error, host: ArgumentsHost): void {
    const answer = isOutage(error)
      ? new ServiceUnavailableException('The database is unavailable; try again shortly')
      : error;
    super.catch(answer, host);
  }
}
