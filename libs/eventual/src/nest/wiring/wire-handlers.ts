import { definitionOf } from '../../declare/component-options.js';
import {
  implementationOf,
  lookUp,
  type NestModule,
  type NestProvider,
} from '../../declare/nest-internals.js';
import type { Flaw } from '../../errors/problem.js';
import { unknownEntryPoint } from '../../graph/flaws.js';
import { reachableFrom, type Graph } from '../../graph/node.js';
import { keyName, type Key } from '../../keys/key.js';
import type { HandlerParameter } from '../request/handler-parameters.js';
import { sourcesOf, type Source } from '../request/from.js';
import type { Container } from './container.js';
import { hintFor } from './visibility.js';

/** An input that a handler's parameter reads from the request. */
export interface InputRead {
  readonly source: Source;
  readonly optional: boolean;
}

export interface WiredHandler {
  readonly parameter: HandlerParameter;
  readonly flaws: Flaw[];
  readonly reads: InputRead[];
}

type GraphOf = (module: NestModule, type: Key) => Graph;

/** Checks that a `@Produced` or `@ProductionRun` parameter can be filled, dependencies included. */
export function wireHandler(
  container: Container,
  module: NestModule,
  parameter: HandlerParameter,
  graphOf: GraphOf,
): WiredHandler {
  const { name: where } = parameter;
  const flaws: Flaw[] = [];
  const reads: InputRead[] = [];
  const uses = [{ module, component: parameter.component, entryPoint: parameter.entryPoint }];

  for (const { module: from, component, entryPoint } of uses) {
    const provider = lookUp(from, component);
    if (!provider) {
      flaws.push(missingComponent(container, from, component, where));
      continue;
    }
    const type = componentOf(provider);
    if (!type) continue;
    const graph = graphOf(provider.host!, type);
    const entry = entryPoint === undefined ? undefined : graph.entryPoints.get(entryPoint);
    if (entryPoint !== undefined && !entry) {
      flaws.push(unknownEntryPoint(where, graph.name, entryPoint, graph.entryPoints.keys()));
      continue;
    }
    const needed = reachableFrom(entry ? [entry] : graph.entryPoints.values());
    const sources = sourcesOf(type);
    for (const { name, node, optional, dependency } of graph.inputs) {
      const source = sources.get(name);
      if (!needed.has(node)) continue;
      if (source) {
        // Of a whole run, there is no telling which entry points the handler will ask for.
        reads.push({ source, optional: optional || !entry });
      } else if (entry && dependency) {
        for (const { binding } of needed) {
          if (binding?.through?.input !== name) continue;
          uses.push({
            module: provider.host!,
            component: dependency,
            entryPoint: binding.through.entryPoint,
          });
        }
      } else if (entry && !optional) {
        flaws.push(unfilledInput(where, graph.name, entryPoint!, name));
      }
    }
  }
  return { parameter, flaws, reads };
}

/** The provider's class, unless it is no component or has been overridden by a double. */
export function componentOf(provider: NestProvider): Key | undefined {
  const type = implementationOf(provider);
  return definitionOf(type)?.kind === 'component' ? (type as Key) : undefined;
}

function missingComponent(
  container: Container,
  module: NestModule,
  component: Key,
  where: string,
): Flaw {
  const key = keyName(component);
  const ownRemedy = `Put ...${key}.providers in the providers of ${module.name}.`;
  const { because = `which is not a provider of ${module.name}`, remedy } = hintFor(
    container,
    module,
    component,
    ownRemedy,
  );
  return { kind: 'missing-key', where, key, message: `${where} needs ${key}, ${because}.`, remedy };
}

function unfilledInput(where: string, component: string, entryPoint: string, input: string): Flaw {
  return {
    kind: 'unfilled-input',
    where,
    key: input,
    message: `${where} asks for ${component}.${entryPoint}, which needs the input "${input}", and nothing says where in the request that is.`,
    remedy: `Add it to the request option of ${component}, as in request: { ${input}: from.param('${input}') }.`,
  };
}
