import type { IncomingMessage } from 'node:http';
import type { Provider } from '@nestjs/common';
import { ExternalContextCreator } from '@nestjs/core';
import { onDisconnectOf, type OnDisconnect } from '../../declare/on-disconnect.js';
import { allNodes, type Graph } from '../../graph/node.js';
import { graphqlDriverTokenOf, wrapResolvers } from '../internals/graphql.js';
import { handlesMessages } from '../internals/messages.js';
import { membersOf } from '../internals/records.js';
import { unwrappedConsumers, wrapHandlers } from '../internals/consumers.js';
import { WIRING } from '../tokens.js';
import { load } from '../wiring/container.js';
import type { Wiring } from '../wiring/wiring.js';
import { reportOperations, type Driver } from './graphql/drivers.js';
import { holdOperation, Operations } from './graphql/operations.js';
import { Handling } from './http/handling.js';
import { guardMessage, handleMessage } from './messages/messages.js';
import { isMessage } from './transports.js';

export const UNWATCHED_HANDLERS = {
  effect: 'so values may be disposed while a handler is still using them.',
  remedy:
    'Keep @nestjs/core and its subpaths out of any bundle, install one copy of it, and use a version that nestjs-eventual supports.',
};

/** Lets the library know when handlers are done. An application gets only the hooks that it needs. */
export const transportHooks: Provider = {
  provide: Symbol('transport hooks'),
  inject: [WIRING, ExternalContextCreator],
  async useFactory(wiring: Wiring, creator: ExternalContextCreator) {
    const { container, componentGraphs } = wiring;
    if (componentGraphs.length === 0) return;
    const { modules, settings } = container;
    if (
      componentGraphs.some((graph) => needsWatchedHandlers(graph, settings.onDisconnect)) ||
      modules.flatMap(membersOf).some(handlesMessages)
    ) {
      watchHandlers();
      checkWatched(wiring, creator);
    }

    let operations: Operations | undefined;
    for (const module of modules) {
      const token = graphqlDriverTokenOf(module);
      if (!token) continue;
      reportOperations((await load(module, token)) as Driver, (operations ??= new Operations()));
    }
    if (operations) wrapResolvers(creator, operations.resolve.bind(operations));
  },
};

/** A value must not be disposed under the handler, and a run that finishes ends with the handler. */
export function needsWatchedHandlers(graph: Graph, inherited: OnDisconnect | undefined): boolean {
  const onDisconnect = onDisconnectOf(graph.key!) ?? inherited ?? 'cancel';
  return onDisconnect !== 'cancel' || allNodes(graph).some(({ policies }) => policies.dispose);
}

function checkWatched(wiring: Wiring, creator: ExternalContextCreator): void {
  const unwrapped = unwrappedConsumers(creator);
  if (unwrapped.length === 0) return;
  wiring.warn({
    kind: 'nest-internals',
    where: 'EventualModule.forRoot()',
    message: `Nest's ${unwrapped.join(' and ')} could not be wrapped, ${UNWATCHED_HANDLERS.effect}`,
    remedy: UNWATCHED_HANDLERS.remedy,
  });
}

export function watchHandlers(): void {
  wrapHandlers({
    guards: (handlerCall, guards) =>
      isMessage(handlerCall.type) ? guardMessage(handlerCall, guards) : guards(),
    handler(handlerCall, handler, interceptors) {
      const { type, args, method } = handlerCall;
      if (isMessage(type)) return handleMessage(handlerCall, handler, interceptors);
      if (type === 'graphql') {
        return interceptors((...given) => holdOperation(args, handler(...given)));
      }
      // Libraries that call handlers of their own get this type by default.
      if (type !== 'http' || !isRequest(args[0])) return interceptors(handler);
      return interceptors(Handling.of(args[0] as object).follow(method, handler));
    },
  });
}

function isRequest(value: unknown): boolean {
  const request = value as (Partial<IncomingMessage> & { raw?: IncomingMessage }) | undefined;
  const raw = request?.raw ?? request;
  return raw?.httpVersion !== undefined || (raw?.headers !== undefined && 'method' in raw);
}
