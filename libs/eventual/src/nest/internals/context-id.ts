import { ContextIdFactory, type ContextId, type ModuleRef } from '@nestjs/core';
import { REQUEST_CONTEXT_ID } from '@nestjs/core/router/request/request-constants.js';
import { NoRequest } from '../../run/setup.js';

/**
 * The context in which Nest resolves this request's providers. Nest attaches one only on routes
 * that are request-scoped themselves, so on any other the first to ask does it in Nest's place.
 */
export function contextIdOf(request: object, moduleRef: ModuleRef): ContextId {
  // A `ContextIdStrategy` expects a real request, with headers to read.
  const isNew = request instanceof NoRequest && !(REQUEST_CONTEXT_ID in request);
  const contextId = isNew ? ContextIdFactory.create() : ContextIdFactory.getByRequest(request);
  const carriers = [request, (request as { raw?: object }).raw];
  if (!carriers.some((carrier) => carrier && REQUEST_CONTEXT_ID in carrier)) {
    Object.defineProperty(request, REQUEST_CONTEXT_ID, { value: contextId });
    moduleRef.registerRequestByContextId(Object.assign(request, contextId.payload), contextId);
  }
  return contextId;
}

/** A resolver's providers live in the context of the HTTP request if a middleware has made one. */
export function graphqlRequestOf(context: { readonly req?: object }): object {
  return REQUEST_CONTEXT_ID in Object(context.req) ? context.req! : context;
}
