import type { IncomingMessage } from 'node:http';
import type { Provider } from '@nestjs/common';
import { ExternalContextCreator } from '@nestjs/core';
import {
  graphqlDriverTokenOf,
  handlesMessages,
  membersOf,
  wrapHandlers,
  wrapResolvers,
} from '../../declare/nest-internals.js';
import { WIRING } from '../tokens.js';
import { load } from '../wiring/container.js';
import type { Wiring } from '../wiring/wiring.js';
import { reportOperations, type Driver } from './graphql-drivers.js';
import { holdOperation, Operations } from './graphql-scope.js';
import { Handling } from './handling.js';
import { guardMessage, handleMessage } from './message-scope.js';

/** Lets the library know when handlers are done. An application gets only the hooks that it needs. */
export const transportHooks: Provider = {
  provide: Symbol('transport hooks'),
  inject: [WIRING, ExternalContextCreator],
  async useFactory({ container, componentGraphs }: Wiring, creator: ExternalContextCreator) {
    if (componentGraphs.length === 0) return;
    const { modules } = container;
    if (modules.flatMap(membersOf).some(handlesMessages)) watchHandlers();

    let operations: Operations | undefined;
    for (const module of modules) {
      const token = graphqlDriverTokenOf(module);
      if (!token) continue;
      reportOperations((await load(module, token)) as Driver, (operations ??= new Operations()));
    }
    if (operations) wrapResolvers(creator, operations.resolve.bind(operations));
  },
};

const isMessage = (type: string): boolean => type === 'rpc' || type === 'ws';

export function watchHandlers(): void {
  wrapHandlers({
    guards: (invocation, guards) =>
      isMessage(invocation.type) ? guardMessage(invocation, guards) : guards(),
    handler(invocation, handler, interceptors) {
      const { type, args } = invocation;
      if (isMessage(type)) return handleMessage(invocation, handler, interceptors);
      if (type === 'graphql') return interceptors(() => holdOperation(args, handler()));
      // Libraries that call handlers of their own get this type by default.
      if (type !== 'http' || !isRequest(args[0])) return interceptors(handler);
      return interceptors(() => Handling.note(args[0] as object, handler()));
    },
  });
}

function isRequest(value: unknown): boolean {
  const request = value as { raw?: Partial<IncomingMessage>; httpVersion?: string } | undefined;
  return (request?.raw ?? request)?.httpVersion !== undefined;
}
