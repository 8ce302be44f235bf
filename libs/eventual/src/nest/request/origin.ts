import type { ArgumentsHost } from '@nestjs/common';
import { handlerNameOf } from './transports.js';

/** Where each platform keeps the pattern of the route that has matched. */
interface RoutedRequest {
  readonly method?: string;
  readonly routeOptions?: { readonly url?: string };
  readonly route?: { readonly path?: unknown };
}

interface Field {
  readonly parentType?: { readonly name: string };
  readonly fieldName?: string;
}

/**
 * What monitors call the request that a run serves. It is made of names in the code and never of
 * what the client sent, such as a URL or an operation's name, which may hold values.
 */
export function originOf(host: ArgumentsHost): string {
  const type = host.getType<string>();
  const handler = handlerNameOf(host, '(no handler)');
  if (type === 'http') {
    const { method = 'HTTP', routeOptions, route } = host.getArgByIndex<RoutedRequest>(0);
    const pattern = routeOptions?.url ?? route?.path;
    return `${method} ${typeof pattern === 'string' ? pattern : handler}`;
  }
  if (type !== 'graphql') return `${type} ${handler}`;
  const { parentType, fieldName } = Object(host.getArgByIndex(3)) as Field;
  return `graphql ${parentType ? `${parentType.name}.${fieldName}` : handler}`;
}
