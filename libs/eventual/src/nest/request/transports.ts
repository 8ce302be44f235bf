import type { ExecutionContext } from '@nestjs/common';
import { wiringError } from '../../errors/errors.js';
import { httpScopeOf } from './http-scope.js';
import type { RequestScope } from './request-scope.js';

/** Outside HTTP, the scope is under this key of a context's arguments, or of one of them. */
export const CARRIED = Symbol.for('nestjs-eventual.carried-scope');

export interface Carrier {
  [CARRIED]?: RequestScope;
}

/** The scope of the request, operation or message that `context` belongs to. */
export function requestScopeOf(context: ExecutionContext, component: string): RequestScope {
  const type = context.getType<string>();
  if (type === 'http') return httpScopeOf(context.getArgByIndex(0), context.getArgByIndex(1));
  for (const carrier of [context.getArgs(), ...argumentsOf(context)]) {
    const scope = (carrier as Carrier | undefined)?.[CARRIED];
    if (scope) return scope;
  }
  throw wiringError(component, {
    kind: 'invalid-declaration',
    where: component,
    message: `${component} has no run for this "${type}" call, as there is no telling when the call ends.`,
    remedy: 'Use produce() or start() here.',
  });
}

/** `GqlExecutionContext` overrides `getArgs()` to give the field's arguments. */
export function argumentsOf(context: ExecutionContext): unknown[] {
  const args = context.getArgs<unknown[]>();
  return Array.isArray(args) ? args : [0, 1, 2, 3].map((at) => context.getArgByIndex<unknown>(at));
}
