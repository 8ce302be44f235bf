import { definitionOf } from '../../declare/component-options.js';
import { contextIdOf } from '../internals/context-id.js';
import { lookUp, moduleRefOf, type NestModule, type NestProvider } from '../internals/records.js';
import { readComponent } from '../../declare/read-component.js';
import { inGraph, type ProblemDraft } from '../../errors/problem.js';
import type { ComponentRecord } from '../../graph/binding.js';
import { missingKey, type Hint } from '../../graph/problems.js';
import { linkComponent, type Linked } from '../../graph/link-component.js';
import { Node, type Graph } from '../../graph/node.js';
import type { Asker, Outside } from '../../graph/outside.js';
import type { Ask } from '../../keys/ask.js';
import { isClass, keyName, type Key } from '../../keys/key.js';
import { isSource, requestOptionOf } from '../handlers/from.js';
import { checkValidation } from './check-validation.js';
import { circleOf, type Container } from './container.js';
import { makersOf } from './makers.js';
import { ownerProblem } from './owners.js';
import { keysNear, outOfSight, requestScopeProblem } from './visibility.js';

/** Checks a component against what its host module sees. */
export function wireComponent(container: Container, module: NestModule, type: Key): Linked {
  const record = readComponent(type);
  const { name } = record;
  const outside: Outside = {
    find(ask, asker) {
      const { key, form } = ask;
      const provider = lookUp(module, key);
      if (form === 'scoped') {
        return provider
          ? scopedNode(provider, asker)
          : missingScoped(container, module, ask, asker);
      }
      if (!provider) return asker.forOwner ? missingModule(key, asker, name, module) : undefined;
      return (
        requestScopeProblem(container, provider, asker) ??
        ownerProblem(provider, asker) ??
        singletonNode(key, asker)
      );
    },
    hint: (key, graph, asker) =>
      inDependency(graph?.inputs ?? [], key) ??
      hintFor(container, module, key, graph?.name ?? name, asker?.named !== undefined),
    known: () => keysNear(module),
    contents: (key) => container.contents.get(lookUp(module, key)) ?? [],
  };
  const linked = linkComponent(record, outside);
  const own = [...checkRequest(linked.graph), ...checkCircle(module, type)];
  const validation = checkValidation(linked.graph);
  return {
    graph: linked.graph,
    problems: [
      ...linked.problems,
      ...own.map((problem) => inGraph(name, problem)),
      ...validation.problems,
    ],
    warnings: [...(linked.warnings ?? []), ...validation.warnings],
  };
}

function hintFor(
  container: Container,
  module: NestModule,
  key: Key,
  graph: string,
  forProducer: boolean,
): Hint {
  const name = keyName(key);
  const kind = definitionOf(key)?.kind;
  if (kind === 'subcomponent') {
    return {
      because: `which is not among the subcomponents of ${graph}`,
      remedy: `Add ${name} to its subcomponents.`,
    };
  }
  const elsewhere = outOfSight(container, module, key);
  if (elsewhere) return elsewhere;
  if (kind) return { remedy: `Put ...${name}.providers in the providers of ${module.name}.` };
  const producer = makersOf(container, key).find((maker) => maker.kind === 'producer');
  if (producer) {
    return {
      because: `which ${producer.name} makes, in a producer module that ${graph} does not have`,
      remedy: `Add ${keyName(producer.owner)} to the modules of ${graph}.`,
    };
  }
  const ways = isClass(key)
    ? 'a @Produces method, an input or an item of bindings'
    : 'a @Produces method or an input';
  // Producers name one another directly, so a class that one needs is most likely a service.
  if (forProducer && isClass(key)) {
    return {
      remedy: `Add ${name} to the providers of ${module.name}, or give ${graph} ${ways} for it.`,
    };
  }
  return { remedy: `Give ${graph} ${ways} for it, or provide it in ${module.name}.` };
}

function inDependency(inputs: ComponentRecord['inputs'], key: Key): Hint | undefined {
  for (const { dependency } of inputs) {
    if (!dependency) continue;
    const other = readComponent(dependency);
    if (![...other.bindings, ...other.inputs].some((each) => each.key === key)) continue;
    return {
      because: `which is private to the dependency ${other.name}`,
      remedy: `Add ${keyName(key)}, as it is, to the entryPoints of ${other.name}.`,
    };
  }
  return undefined;
}

function missingScoped(
  container: Container,
  module: NestModule,
  ask: Ask,
  asker: Asker,
): ProblemDraft | undefined {
  if (ask.optional) return undefined;
  const name = keyName(ask.key);
  const own = asker.graph.nodes.find(({ key, binding }) => binding && key === ask.key);
  const hint = own
    ? {
        because: `but that is for Nest providers, and ${own.name} binds ${name}`,
        remedy: `Ask for ${name} as it is: each run has its own.`,
      }
    : (outOfSight(container, module, ask.key) ?? {
        because: `but ${name} is not a provider of ${module.name}`,
        remedy: `Add ${name} to the providers of ${module.name}, or import a module that exports it.`,
      });
  return missingKey(asker.name, ask, hint);
}

/** A source for an input that does not exist would silently never be read. */
function checkRequest({ name: where, key, inputs }: Graph): ProblemDraft[] {
  const { inputs: listed = {} } = definitionOf(key!)!.options;
  const isInferred = (name: string): boolean =>
    inputs.some((each) => each.inferred && each.name === name);
  return [...requestOptionOf(key!)].flatMap(([name, source]): ProblemDraft[] => {
    const problem = { kind: 'invalid-option', where, key: name } as const;
    if (!Object.hasOwn(listed, name) && !isInferred(name)) {
      const message = `The request option of ${where} names "${name}", which is not among its inputs.`;
      return [{ ...problem, message, remedy: 'Rename it, or add that input.' }];
    }
    if (source === undefined || isSource(source)) return [];
    const message = `The request option of ${where} has no source for "${name}".`;
    return [
      {
        ...problem,
        message,
        remedy: 'Use from.param, from.query, from.header, from.body or from.context.',
      },
    ];
  });
}

/** A component is built after the providers that it needs, so none of them can inject it. */
function checkCircle(module: NestModule, type: Key): ProblemDraft[] {
  const provider = module.providers.get(type);
  const path = provider && circleOf(provider);
  if (!path) return [];
  const where = keyName(type);
  const stops = [where, ...path, where];
  const hops = stops
    .slice(1)
    .map((stop, at) => `${stops[at]} ${at > 0 ? 'injects' : 'needs'} ${stop}`);
  return [
    {
      kind: 'cycle',
      where,
      key: where,
      related: stops.slice(0, -1),
      message: [`${where} cannot be built before itself:`, ...hops].join('\n  '),
      remedy: `Move what needs ${where} out of ${stops.at(-2)}, or inject it there with forwardRef().`,
    },
  ];
}

/** The node of a value that the component is given once, when it is built. */
export function singletonNode(key: Key, { graph }: Asker): Node {
  const node = new Node(graph, 'provider', keyName(key));
  node.key = key;
  return node;
}

function scopedNode(provider: NestProvider, { graph }: Asker): Node {
  const key = provider.token as Key;
  const moduleRef = moduleRefOf(provider.host!);
  const node = new Node(graph, 'scoped', `scoped(${keyName(key)})`);
  node.key = key;
  return node
    .take({ form: 'origin' })
    .computes(([request]) =>
      moduleRef.resolve(key, contextIdOf(request as object, moduleRef), { strict: true }),
    );
}

function missingModule(
  key: Key,
  asker: Asker,
  component: string,
  module: NestModule,
): ProblemDraft {
  return {
    kind: 'missing-module',
    where: asker.name,
    key: keyName(key),
    message: `${asker.name} is in the producer module ${keyName(key)}, which is not a provider of ${module.name}.`,
    remedy: `Put ...${component}.providers in the providers of ${module.name}.`,
  };
}
