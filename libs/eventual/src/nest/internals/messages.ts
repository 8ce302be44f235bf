import { MetadataScanner } from '@nestjs/core';
import { inherited } from '../../declare/nest-metadata.js';
import type { HandlerCall } from './consumers.js';
import type { NestProvider } from './records.js';

/** Whether it is a gateway, or a controller with a message or event handler. */
export function handlesMessages({ metatype, token }: NestProvider): boolean {
  return [metatype, token].some((type) => {
    const prototype = (type as { prototype?: Record<string, object> } | undefined)?.prototype;
    if (!prototype) return false;
    if (Reflect.hasMetadata('websockets:is_gateway', type as object)) return true;
    return new MetadataScanner()
      .getAllMethodNames(prototype)
      .some((name) => Reflect.hasMetadata('microservices:pattern', prototype[name]));
  });
}

/** What `@Inject(CONTEXT)` gives in a microservice. Nest keeps its own from the handler's enhancers. */
export function rpcRequestOf({ args: [data, context], method }: HandlerCall): object {
  const [pattern] = inherited<unknown>('microservices:pattern', method);
  const getters = { getPattern: () => pattern, getData: () => data, getContext: () => context };
  return { pattern, data, context, ...getters };
}
