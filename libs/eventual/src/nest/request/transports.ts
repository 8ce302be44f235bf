import type { ExecutionContext } from '@nestjs/common';
import { httpScopeOf } from './http-scope.js';
import type { RequestScope } from './request-scope.js';

/** The scope of the request, operation or message that `context` belongs to. */
export function requestScopeOf(context: ExecutionContext): RequestScope {
  const type = context.getType<string>();
  if (type === 'http') return httpScopeOf(context.getArgByIndex(0), context.getArgByIndex(1));
  throw new TypeError(`There is no telling when a "${type}" call ends. Use produce() or start().`);
}
