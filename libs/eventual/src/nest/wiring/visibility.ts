import { isExported, type NestModule, type NestProvider } from '../../declare/nest-internals.js';
import type { Flaw } from '../../errors/problem.js';
import type { Hint } from '../../graph/flaws.js';
import type { Asker } from '../../graph/scope.js';
import { keyName, type Key } from '../../keys/key.js';
import { graphOf, type Container } from './container.js';

/** Why `module` cannot see `key`, if it exists elsewhere. `ownRemedy` is for when it does not. */
export function hintFor(
  container: Container,
  module: NestModule,
  key: Key,
  ownRemedy: string,
): Hint {
  const name = keyName(key);
  const importer = graphOf(module)
    ? `the imports of this graph's ${callOf(module)}`
    : `the imports of ${module.name}`;
  for (const other of container.modules) {
    const binding = graphOf(other)?.bindings.find((each) => each.key === key);
    if (binding && !binding.exposed) {
      return {
        because: `which is private to the boot graph of ${binding.name}`,
        remedy: `Add @Exposed() to ${binding.name}.`,
      };
    }
    if (binding) {
      const host = container.modules.find((each) => each.imports.has(other))?.name;
      return {
        because: `which ${binding.name} exposes only to ${host}`,
        remedy: `Put EventualModule in the exports of ${host}, and ${host} in ${importer}.`,
      };
    }
    if (!other.providers.has(key)) continue;
    return isExported(other, key)
      ? {
          because: `which is in ${other.name}, a module that is not imported here`,
          remedy: `Add ${other.name} to ${importer}.`,
        }
      : {
          because: `which is private to ${other.name}`,
          remedy: `Add ${name} to the exports of ${other.name}, and have ${other.name} in ${importer}.`,
        };
  }
  return { remedy: ownRemedy };
}

export function callOf(module: NestModule): string {
  return graphOf(module)?.isRoot ? 'forRoot()' : 'forFeature()';
}

/** The keys in sight of a module, as far as suggestions need them. */
export function keysNear(module: NestModule): unknown[] {
  return [
    ...module.providers.keys(),
    ...[...module.imports].flatMap((other) => [...other.exports]),
  ];
}

/** A singleton cannot hold a provider that exists once for each request. */
export function requestScopeFlaw(
  container: Container,
  provider: NestProvider,
  { name: where, forOwner, graph }: Asker,
): Flaw | undefined {
  const path = container.reachOf(provider).toRequestScope;
  if (!path) return undefined;
  const key = keyName(provider.token);
  const subject = forOwner ? `${where} is a method of ${key}` : `${where} needs ${key}`;
  const through = path.length > 0 ? ` because it injects ${path.join(', which injects ')}` : '';
  let remedy = `Ask for scoped(${key}), which resolves it for each run's request.`;
  if (graph.kind === 'boot')
    remedy = 'There is no request at boot. Use a singleton, or move the method to a component.';
  else if (forOwner && path.length === 0)
    remedy = `Make ${key} a singleton, and pass the request's data as inputs.`;
  else if (forOwner)
    remedy = `Take ${path[0]} out of the constructor, and ask for scoped(${path[0]}) in the method.`;
  return {
    kind: 'request-scope',
    where,
    key,
    related: path,
    message: `${subject}, which is request-scoped${through}.`,
    remedy,
  };
}
