import type { ExternalContextCreator } from '@nestjs/core';
import type { NestModule } from './records.js';

export function graphqlDriverTokenOf(module: NestModule): unknown {
  return [...module.providers.keys()].find(
    (token) => typeof token === 'function' && token.name === 'AbstractGraphQLDriver',
  );
}

type Resolver = (...args: unknown[]) => unknown;

/** `@nestjs/graphql` has the application's `creator` put the enhancers around each resolver. */
export function wrapResolvers(
  creator: ExternalContextCreator,
  wrapper: (args: unknown[], resolver: Resolver) => Promise<unknown>,
): void {
  const create = creator.create.bind(creator);
  creator.create = (...settings) => {
    const resolver = create(...settings) as Resolver;
    if (settings[8] !== 'graphql') return resolver as ReturnType<typeof create>;
    return (...args: unknown[]) => wrapper(args, resolver);
  };
}
