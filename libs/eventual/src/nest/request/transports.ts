import type { ExecutionContext } from '@nestjs/common';
import { wiringError } from '../../errors/errors.js';
import { httpRunsOf } from './http/exchange.js';
import type { RequestRuns } from './request-runs.js';

/** Outside HTTP, the runs are under this key of a context's arguments, or of one of them. */
export const CARRIED = Symbol.for('nestjs-eventual.carried-scope');

export interface Carrier {
  [CARRIED]?: RequestRuns;
}

/** Whether a context of this type is that of a microservice or a gateway. */
export const isMessage = (type: string): boolean => type === 'rpc' || type === 'ws';

/** The runs of the request, operation or message that `context` belongs to. */
export function requestRunsOf(context: ExecutionContext, component: string): RequestRuns {
  const type = context.getType<string>();
  if (type === 'http') return httpRunsOf(context.getArgByIndex(0), context.getArgByIndex(1));
  for (const carrier of [context.getArgs(), ...argumentsOf(context)]) {
    const runs = (carrier as Carrier | undefined)?.[CARRIED];
    if (runs) return runs;
  }
  const isMessageFilter = isMessage(type) && !context.getHandler?.();
  const reason = isMessageFilter
    ? "a message's runs close before its filters are called"
    : 'there is no telling when the call ends';
  throw wiringError(component, {
    kind: 'invalid-declaration',
    where: component,
    message: `${component} has no run for this "${type}" call, as ${reason}.`,
    remedy: 'Use produce() or start() here.',
  });
}

/** `GqlExecutionContext` overrides `getArgs()` to give the field's arguments. */
export function argumentsOf(context: ExecutionContext): unknown[] {
  const args = context.getArgs<unknown[]>();
  return Array.isArray(args) ? args : [0, 1, 2, 3].map((at) => context.getArgByIndex<unknown>(at));
}

/** `Class.method`. The host that a filter gets has no handler, and `otherwise` stands for that. */
export function handlerNameOf(
  context: Partial<ExecutionContext>,
  otherwise = 'an exception filter',
): string {
  const [controller, method] = [context.getClass?.(), context.getHandler?.()];
  return controller && method ? `${controller.name}.${method.name}` : otherwise;
}
