import type { ExecutionContext } from '@nestjs/common';
import { wiringError } from '../../errors/errors.js';
import { httpRunsOf } from './http/exchange.js';
import type { RequestRuns } from './request-runs.js';

/** Outside HTTP, the runs are under this key of a context's arguments, or of one of them. */
export const CARRIED = Symbol.for('nestjs-eventual.carried-scope');

export interface Carrier {
  [CARRIED]?: RequestRuns;
}

/** The runs of the request, operation or message that `context` belongs to. */
export function requestRunsOf(context: ExecutionContext, component: string): RequestRuns {
  const type = context.getType<string>();
  if (type === 'http') return httpRunsOf(context.getArgByIndex(0), context.getArgByIndex(1));
  for (const carrier of [context.getArgs(), ...argumentsOf(context)]) {
    const runs = (carrier as Carrier | undefined)?.[CARRIED];
    if (runs) return runs;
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

/** `Class.method`, for a message. The host that a filter gets has no handler. */
export function handlerNameOf(context: ExecutionContext): string {
  const [host, method] = [context.getClass?.(), context.getHandler?.()];
  return host && method ? `${host.name}.${method.name}` : 'an exception filter';
}
