import { BadGatewayException, Injectable, Logger } from '@nestjs/common';
import { type EventualEvent, EventualTimeoutError, type Monitor } from 'nestjs-eventual';

/** Retries, fallbacks and `settledEach` hide trouble from the client; this shows it to the operator. */
@Injectable()
export class TroubleLog implements Monitor {
  private readonly logger = new Logger('Trouble');

  onEvent(event: EventualEvent): void {
    if (event.type === 'method.retried') {
      this.warn(`${event.method.name} is trying again`, event.error);
    } else if (event.type === 'method.fellBack') {
      this.warn(`${event.method.name} fell back`, event.error);
    } else if (event.type === 'method.failed' && !event.late && isUpstreamTrouble(event.error)) {
      this.warn(`${event.method.name} failed`, event.error);
    }
  }

  private warn(what: string, error: unknown): void {
    this.logger.warn(`${what}: ${error instanceof Error ? error.message : String(error)}`);
  }
}

function isUpstreamTrouble(error: unknown): boolean {
  return error instanceof BadGatewayException || error instanceof EventualTimeoutError;
}
