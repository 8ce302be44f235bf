import type { ApplicationConfig } from '@nestjs/core';
import { onDisconnectOf } from '../../declare/on-disconnect.js';
import { distinct, inGraph, type WiringProblem } from '../../errors/problem.js';
import { keyName } from '../../keys/key.js';
import { httpMethodOf, isMutation, modulePathsOf, pathsOf } from '../internals/routes.js';
import type { Container } from './container.js';
import { isRequired } from './open-api.js';
import type { WiredHandler } from './wire-handlers.js';

/** The default cancels a write between two of its steps, which plain Nest never does. */
export function unsetDisconnects(
  container: Container,
  handlers: readonly WiredHandler[],
): WiringProblem[] {
  if (container.settings.onDisconnect !== undefined) return [];
  return handlers.flatMap(({ parameter: { controller, handler, name: where }, component }) => {
    const method = httpMethodOf(handler);
    const isWrite = method
      ? method !== 'GET' && method !== 'HEAD'
      : isMutation(controller, handler);
    if (!isWrite || !component || onDisconnectOf(component) !== undefined) return [];
    const name = keyName(component);
    const what = method === 'ALL' ? 'every HTTP method' : (method ?? 'a mutation');
    return inGraph(name, {
      kind: 'unset-disconnect',
      where,
      message: `${where} handles ${what}, and its run of ${name} is cancelled if the client leaves, which can leave a write half done.`,
      remedy: `Set onDisconnect: 'cancel-reads' in EventualModule.forRoot() or on ${name}, to let it finish. To keep cancelling, set 'cancel'.`,
    });
  });
}

/** The routes that lack a parameter that they must read. `config` has the global prefix. */
export function missingParameters(
  container: Container,
  handlers: readonly WiredHandler[],
  config: ApplicationConfig,
): WiringProblem[] {
  const modulePaths = modulePathsOf(container.modules);
  const found = handlers.flatMap(
    ({ parameter: { controller, handler, name: where }, module, reads }) => {
      if (!httpMethodOf(handler)) return [];
      const paths = pathsOf(config, modulePaths.get(module.metatype), controller, handler);
      return reads.flatMap(({ graph, input, source, isCertain }) => {
        if (source.in !== 'path' || !isCertain) return [];
        const path = paths.find((each) => !hasParameter(each, source.name!));
        if (path === undefined || !isRequired({ source, optional: input.optional })) return [];
        return inGraph(graph, {
          kind: 'missing-parameter',
          where,
          key: input.name,
          message: `${where} needs the input "${input.name}" of ${graph}, which is from.param('${source.name}'), but its route ${path} has no such parameter. Requests to it get a 400.`,
          remedy: `Add :${source.name} to the route, read another parameter, or make the input optional.`,
        });
      });
    },
  );
  return distinct(found);
}

const NAMED = /[:*](?:([\p{ID_Continue}$]+)|"([^"]+)")/gu;
const UNNAMED = /[*(](?![\p{ID_Continue}$"])|\/\(/u;
/** What Fastify, Nest on Express 5, and Express 4 call a wildcard or a group that has no name. */
const GIVEN_NAME = /^(\*|path\d*|\d+)$/;

function hasParameter(path: string, name: string): boolean {
  const names = Array.from(path.matchAll(NAMED), ([, plain, quoted]) => plain ?? quoted);
  return names.includes(name) || (UNNAMED.test(path) && GIVEN_NAME.test(name));
}
