import { REQUEST } from '@nestjs/core';
import { isExported, type NestModule, type NestProvider } from '../internals/records.js';
import type { ProblemDraft } from '../../errors/problem.js';
import type { Hint } from '../../graph/problems.js';
import type { Asker } from '../../graph/outside.js';
import { keyName, type Key } from '../../keys/key.js';
import { graphOf, type Container } from './container.js';
import { makersOf, type Maker } from './makers.js';

type BootMaker = Extract<Maker, { kind: 'boot' }>;

/** Why `module` cannot see `key`, if a provider or a boot graph elsewhere has it. */
export function outOfSight(container: Container, module: NestModule, key: Key): Hint | undefined {
  const makers = makersOf(container, key);
  const boots = makers.filter((maker) => maker.kind === 'boot');
  const holders = makers.flatMap((maker) => (maker.kind === 'provider' ? maker.module : []));
  // Of several, the one that takes the least to reach.
  const exporter = holders.find((holder) => !graphOf(holder) && isExported(holder, key));
  const boot = boots.find(({ exposed }) => exposed) ?? boots.at(0);
  if (boot && (boot.exposed || !exporter)) return inBootGraph(container, module, boot);
  const holder = exporter ?? holders.at(0);
  return holder && inModule(container, module, holder, key);
}

function inBootGraph(container: Container, module: NestModule, maker: BootMaker): Hint {
  const { name, exposed } = maker;
  const because = `which is private to the boot graph of ${name}`;
  const host = container.modules.find((each) => each.imports.has(maker.module))!;
  if (module === maker.module) {
    return {
      because: `which ${name} makes for methods only`,
      remedy: 'Take it out of the constructor, and list it in the methods that use it.',
    };
  }
  if (module.imports.has(maker.module)) return { because, remedy: `Add @Exposed() to ${name}.` };
  const isSibling = graphOf(module) !== undefined && imports(container, host, module);
  const passOn = isSibling
    ? `move the class of ${name} to the providers of this ${callOf(module)}`
    : `put EventualModule in the exports of ${host.name}, and have ${host.name} in ${importsOf(module)}`;
  if (exposed) {
    return {
      because: `which ${name} exposes only to ${host.name}`,
      remedy: `${passOn[0].toUpperCase()}${passOn.slice(1)}.`,
    };
  }
  return {
    because,
    remedy: isSibling
      ? `Move the class of ${name} to the providers of this ${callOf(module)}.`
      : `Add @Exposed() to ${name}, ${passOn}.`,
  };
}

function inModule(container: Container, module: NestModule, holder: NestModule, key: Key): Hint {
  const name = keyName(key);
  const ownModule = `Move ${name} to a module that exports it, and put that in ${importsOf(module)}.`;
  if (graphOf(holder)) {
    return {
      because: `which is private to the providers of a ${callOf(holder)}`,
      remedy: ownModule,
    };
  }
  if (imports(container, holder, module)) {
    const here = graphOf(module) ? `this ${callOf(module)}` : module.name;
    return {
      because: `which is in ${holder.name}, and ${here} cannot see the providers of a module that imports it`,
      remedy: ownModule,
    };
  }
  if (isExported(holder, key)) {
    return {
      because: `which is in ${holder.name}, a module that is not imported here`,
      remedy: `Add ${holder.name} to ${importsOf(module)}.`,
    };
  }
  const andImport = module.imports.has(holder)
    ? ''
    : `, and ${holder.name} to ${importsOf(module)}`;
  return {
    because: `which is private to ${holder.name}`,
    remedy: `Add ${name} to the exports of ${holder.name}${andImport}.`,
  };
}

/** Nest adds a global module to the imports of all, so only the root is taken to have named it. */
function imports(container: Container, holder: NestModule, module: NestModule): boolean {
  if (!holder.imports.has(module)) return false;
  return !module.isGlobal || container.modules.every((each) => !each.imports.has(holder));
}

function importsOf(module: NestModule): string {
  return `the imports of ${graphOf(module) ? `this ${callOf(module)}` : module.name}`;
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
export function requestScopeProblem(
  container: Container,
  provider: NestProvider,
  { name: where, forOwner, graph }: Asker,
): ProblemDraft | undefined {
  const path = container.reachOf(provider).toRequestScope;
  if (!path) return undefined;
  const key = keyName(provider.token);
  const subject = forOwner ? `${where} is a method of ${key}` : `${where} needs ${key}`;
  const through = path.length > 0 ? ` because it injects ${path.join(', which injects ')}` : '';
  return {
    kind: 'request-scope',
    where,
    key,
    related: path,
    message: `${subject}, which is request-scoped${through}.`,
    remedy:
      graph.kind === 'boot'
        ? 'There is no request at boot. Use a singleton, or move the method to a component.'
        : requestScopeRemedy(key, forOwner, path),
  };
}

function requestScopeRemedy(key: string, forOwner: boolean, path: readonly string[]): string {
  const asInputs = "pass the request's data as inputs";
  if (!forOwner) {
    return key === REQUEST
      ? `Use from.context() or the like to ${asInputs}.`
      : `Ask for scoped(${key}), which resolves it for each run's request.`;
  }
  if (path.length === 0) return `Make ${key} a singleton, and ${asInputs}.`;
  const instead = path[0] === REQUEST ? asInputs : `ask for scoped(${path[0]}) in the method`;
  return `Take ${path[0]} out of the constructor, and ${instead}.`;
}
