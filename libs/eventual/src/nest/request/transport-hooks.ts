import type { IncomingMessage } from 'node:http';
import type { Provider } from '@nestjs/common';
import { ExternalContextCreator } from '@nestjs/core';
import { graphqlDriverTokenOf, wrapResolvers } from '../internals/graphql.js';
import { handlesMessages } from '../internals/messages.js';
import { membersOf } from '../internals/records.js';
import { wrapHandlers } from '../internals/consumers.js';
import { WIRING } from '../tokens.js';
import { load } from '../wiring/container.js';
import type { Wiring } from '../wiring/wiring.js';
import { reportOperations, type Driver } from './graphql/drivers.js';
import { holdOperation, Operations } from './graphql/operations.js';
import { Handling } from './http/handling.js';
import { guardMessage, handleMessage } from './messages/messages.js';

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
    guards: (handlerCall, guards) =>
      isMessage(handlerCall.type) ? guardMessage(handlerCall, guards) : guards(),
    handler(handlerCall, handler, interceptors) {
      const { type, args } = handlerCall;
      if (isMessage(type)) return handleMessage(handlerCall, handler, interceptors);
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
