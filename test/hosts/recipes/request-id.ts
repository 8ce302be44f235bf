import { ClsService } from 'nestjs-cls';
import { ProducerModule, Produces, token } from 'nestjs-eventual';

export const REQUEST_ID = token<string>('request id');

@ProducerModule()
export class TraceProducers {
  constructor(private readonly cls: ClsService) {}

  @Produces(REQUEST_ID, [])
  requestId() {
    return this.cls.getId();
  }
}
