import { Inject, Injectable, Scope } from '@nestjs/common';
import { REQUEST } from '@nestjs/core';

/** A request-scoped provider that shows what Nest takes for the request. */
@Injectable({ scope: Scope.REQUEST })
export class Visit<Request = object> {
  constructor(@Inject(REQUEST) readonly request: Request) {}
}
